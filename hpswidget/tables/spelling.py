"""Safe spellings of columns' names, for use inside a formula.

formulaic turns `x y` and `x_y`, or `CD4+` and `CD4-`, into one Python name, and Python itself
takes µ for μ. So formulaic is shown only names that are plain ASCII and tell columns apart.
"""

import builtins
import keyword
import re
from collections.abc import Collection

_SPELLED = re.compile(r"""(')?\b_column_((?:[0-9a-f]{2})*)_\b(?(1)')""")
_TOKEN = re.compile(
    r"""`(?P<ticked>[^`]*)`
      | \bQ\(\s*(?P<quote>['"])(?P<quoted>(?:(?!(?P=quote))[^\\])*)(?P=quote)\s*\)
      | "(?:\\.|[^"\\])*" | '(?:\\.|[^'\\])*'
      | (?P<word>(?:[\w.]|[^\x00-\x7f\s])+)(?P<call>(?=\s*(?:\(|=(?!=))))?""",
    re.VERBOSE,
)
_IN_EXPRESSIONS = {
    "and",
    "else",
    "for",
    "if",
    "in",
    "is",
    "lambda",
    "not",
    "or",
    "True",
    "False",
    "None",
}
_NAMESPACES = ("np", "contr")


def spelled(name: str) -> str:
    """The name under which formulaic sees a column."""
    from formulaic.transforms import TRANSFORMS

    taken = keyword.iskeyword(name) or name in TRANSFORMS or hasattr(builtins, name)
    if name.isascii() and name.isidentifier() and not taken and not _SPELLED.search(name):
        return name
    return f"_column_{name.encode(errors='surrogatepass').hex()}_"


def original(word: str) -> str:
    """The column's name that `spelled` was given. Any other word stays as it is."""
    found = _SPELLED.fullmatch(word)
    return bytes.fromhex(found[2]).decode(errors="surrogatepass") if found else word


def respell(formula: str, columns: Collection[str]) -> str:
    """The formula with each mention of a column in its safe spelling."""

    def replace(token: re.Match[str]) -> str:
        if token["ticked"] is not None:
            return f" {spelled(token['ticked'])} "
        if token["quoted"] is not None:
            return f"Q('{spelled(token['quoted'])}')"
        word = token["word"]
        if word is None or re.fullmatch(r"[\d.]+", word):
            return token[0]
        if word in columns and token["call"] is None:
            alone = re.search(r"(^|[~+:*])\s*$", formula[: token.start()]) and re.match(
                r"\s*($|[~+:*])", formula[token.end() :]
            )
            return spelled(word) if alone or word not in _IN_EXPRESSIONS else word
        head, dot, rest = word.partition(".")
        owns = dot and head in columns and head not in _NAMESPACES and not head.isdigit()
        return f"{spelled(head)}.{rest}" if owns else word

    return _TOKEN.sub(replace, formula)


def as_written(code: str) -> str:
    """Python code, or a message about it, with the columns' names as a formula has them."""

    def replace(found: re.Match[str]) -> str:
        name = original(found[0].strip("'"))
        if found[1]:
            return repr(name)
        return name if name.isidentifier() and not keyword.iskeyword(name) else f"`{name}`"

    return _SPELLED.sub(replace, code)
