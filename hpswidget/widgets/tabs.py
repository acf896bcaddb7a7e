"""The tabs under the pictures. A tab is built when it is first opened."""

# Its name in `views=`: its title, its module in this package, and a `Part` that takes the state.
TABS = {
    "outliers": ("Outliers", "outliers", "OutliersTab"),
    "diagnostics": ("Diagnostics", "diagnostics", "DiagnosticsTab"),
    "uncertainty": ("Uncertainty", "uncertainty", "UncertaintyTab"),
    "reference": ("Reference region", "reference", "ReferenceTab"),
    "space": ("3-D", "space", "SpaceView"),
    "approximations": ("Approximations", "approximations", "ApproximationsTab"),
    "code": ("Code", "code", "CodeTab"),
}
