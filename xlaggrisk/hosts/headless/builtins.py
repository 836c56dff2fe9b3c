"""The spreadsheet's own functions that were compared with LibreOffice Calc, and how each takes arguments.

v  one value: outside an array formula, a range gives its cell in the formula's row or column
t  as v, read as text
l  as t, in lower case
i  as v, the text of a reference
d  as v, rounded to 15 digits
c  as v, a criterion such as ">5%"
r  a range, as it is
s  as r, read as text
n  as r; but text or a truth value that is in no cell or array must be a number
a  an array: calculated as in an array formula
p  passed through, and so taken as the function's own result is
Letters after * repeat.
"""

from functools import cache

import formualizer

from xlaggrisk.hosts.headless.replacements import REPLACED

ONE_VALUE = frozenset("vtldci")
_BY_ARGUMENTS = {
    "*v": """
        ABS SIGN EXP LN LOG LOG10 SQRT POWER PI TRUNC MOD QUOTIENT EVEN ODD ROUND ROUNDUP ROUNDDOWN MROUND
        CEILING FLOOR CEILING.MATH FLOOR.MATH FACT COMBIN PERMUT GAMMA GAMMALN GAMMALN.PRECISE ERF ERFC
        SIN COS TAN ASIN ACOS ATAN ATAN2 SINH COSH TANH DEGREES RADIANS RAND RANDBETWEEN
        NOT TRUE FALSE NA IFS SWITCH ISNUMBER ISTEXT ISNONTEXT ISBLANK ISERROR ISERR ISNA ISLOGICAL
        ISEVEN ISODD N T ERROR.TYPE STANDARDIZE ADDRESS HYPERLINK SEQUENCE CHAR UNICHAR VALUE
        NUMBERVALUE FIXED TEXT TEXT.SCIENTIFIC
        NORM.S.INV NORMSINV NORM.INV NORMINV NORM.S.DIST NORMSDIST NORM.DIST NORMDIST
        LOGNORM.DIST LOGNORMDIST LOGNORM.INV LOGINV GAMMA.DIST GAMMADIST GAMMA.INV GAMMAINV
        EXPON.DIST EXPONDIST WEIBULL.DIST WEIBULL BETA.DIST BETADIST BETA.INV BETAINV
        POISSON.DIST POISSON BINOM.DIST BINOMDIST BINOM.INV CRITBINOM NEGBINOM.DIST NEGBINOMDIST HYPGEOM.DIST
        CHISQ.DIST CHISQ.DIST.RT CHIDIST CHISQ.INV CHISQ.INV.RT CHIINV
        T.DIST T.DIST.RT T.DIST.2T T.INV T.INV.2T TINV F.DIST F.DIST.RT F.INV F.INV.RT
        DATE YEAR MONTH DAY WEEKDAY EDATE EOMONTH DAYS DAYS360 YEARFRAC DATEDIF DATEVALUE
        TIME HOUR MINUTE SECOND TODAY NOW PV FV PMT NPER RATE IPMT PPMT EFFECT NOMINAL""",
    "*d": "INT",
    "i*v": "INDIRECT",
    "*r": "AND OR XOR COUNT COUNTA COUNTBLANK ROW COLUMN",
    "*n": """
        SUM PRODUCT SUMSQ GCD LCM AVERAGE MIN MAX MEDIAN GEOMEAN HARMEAN
        AVEDEV DEVSQ STDEV STDEV.S STDEV.P STDEVP VAR VAR.S VAR.P VARP SKEW SKEW.P KURT""",
    "*a": """
        SUMPRODUCT SUMXMY2 MMULT MINVERSE MDETERM TRANSPOSE MODE MODE.SNGL FREQUENCY CORREL PEARSON RSQ COVAR
        COVARIANCE.P COVARIANCE.S SLOPE INTERCEPT ROWS COLUMNS IRR XIRR LET
        FILTER SORT SORTBY VSTACK HSTACK TAKE DROP CHOOSECOLS CHOOSEROWS""",
    "r*v": """
        LARGE SMALL TRIMMEAN PERCENTILE PERCENTILE.INC PERCENTILE.EXC QUARTILE QUARTILE.INC QUARTILE.EXC
        OFFSET""",
    "a*v": "INDEX",
    "v*r": "SUBTOTAL NPV",
    "v*a": "LOOKUP FORECAST FORECAST.LINEAR XNPV",
    "vr*v": "VLOOKUP HLOOKUP MATCH RANK RANK.EQ RANK.AVG",
    "va*v": "XMATCH XMATCH.NEAREST",
    "vaaa*v": "XLOOKUP XLOOKUP.NEAREST",
    "vv*r": "NETWORKDAYS WORKDAY",
    "*rc": "COUNTIF COUNTIFS SUMIF AVERAGEIF",
    "r*rc": "SUMIFS AVERAGEIFS MAXIFS MINIFS",
    "v*p": "IF CHOOSE",
    "*p": "IFERROR IFNA",
    "*t": "CONCATENATE LEN UPPER LOWER PROPER TRIM CLEAN EXACT CODE UNICODE",
    "t*v": "LEFT RIGHT MID REPT",
    "tt*v": "FIND",
    "ll*v": "SEARCH",
    "ttt*v": "SUBSTITUTE",
    "tvv*t": "REPLACE",
    "*s": "CONCAT",
    "sv*s": "TEXTJOIN",
}
CHECKED = {name: kinds for kinds, names in _BY_ARGUMENTS.items() for name in names.split()}

#: These may give an array even when each argument is one value.
GIVE_ARRAYS = frozenset(
    """MMULT MINVERSE TRANSPOSE FREQUENCY SEQUENCE RANDARRAY FILTER SORT SORTBY UNIQUE VSTACK HSTACK TAKE DROP
    CHOOSECOLS CHOOSEROWS TEXTSPLIT LINEST LOGEST TREND GROWTH""".split()  # noqa: SIM905
)
GIVE_TEXT = frozenset(
    """CONCAT CONCATENATE TEXTJOIN TEXT FIXED T LEFT RIGHT MID REPT UPPER LOWER PROPER TRIM CLEAN SUBSTITUTE
    REPLACE CHAR UNICHAR ADDRESS""".split()  # noqa: SIM905
)
_NO_FILE = "which asks about the file or the program; put its value in a cell"
REFUSED = {
    "LAMBDA": "which recalc cannot do; write the calculation out, or use LET",
    **dict.fromkeys(("CELL", "SHEET", "SHEETS", "FORMULATEXT", "ISFORMULA"), _NO_FILE),
}


def argument_kind(function: str, position: int) -> str:
    first, _, repeated = CHECKED.get(function, "*a").partition("*")
    return first[position] if position < len(first) else repeated[(position - len(first)) % len(repeated)]


@cache
def is_built_in(function: str) -> bool:
    """formualizer has no list of its functions, but refuses to register one of their names."""
    try:
        formualizer.Workbook().register_function(function, float)
    except Exception as error:
        return "conflicts" in str(error)
    return function in REPLACED
