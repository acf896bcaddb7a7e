"""The tabs under the pictures. A tab is built when it is first opened."""

# Its name in `views=`: its title, its module in this package, and a `Part` that takes the state.
TABS = {
    "outliers": ("Outliers", "tabs.outliers", "OutliersTab"),
    "diagnostics": ("Diagnostics", "tabs.diagnostics", "DiagnosticsTab"),
    "uncertainty": ("Uncertainty", "tabs.uncertainty", "UncertaintyTab"),
    "reference": ("Reference region", "tabs.reference", "ReferenceTab"),
    "space": ("3-D", "views.space", "SpaceView"),
    "approximations": ("Approximations", "tabs.approximations", "ApproximationsTab"),
    "code": ("Code", "tabs.code", "CodeTab"),
}
