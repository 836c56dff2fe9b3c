"""The ways a formula can spell a call of one of our functions."""

from __future__ import annotations

import re
from collections.abc import Iterable


class Calls:
    def __init__(self, service: str, names: Iterable[str], *, linked: bool) -> None:
        """`linked`: the workbook links to the Excel add-in, so `[1]!NAME(` may be ours."""
        self._prefix = service.upper() + "."
        self._names = set(names)
        self._mention = re.compile(rf"(?:{'|'.join(self._names)})\s*\(", re.IGNORECASE)
        link = r"\[\d+\]!|" if linked else ""
        self._token = re.compile(
            rf"(?P<link>{link}'(?:[^']|'')*xlaggrisk\.xlam'!|xlaggrisk\.xlam!|_xludf\.)?"
            rf"(?P<service>{re.escape(self._prefix)})?(?P<name>\w[\w.]*)(?P<call>\s*\()?"
            r"""|"[^"]*"|'[^']*'|!\w[\w.]*""",
            re.IGNORECASE,
        )

    def _is_ours(self, token: re.Match[str]) -> bool:
        return bool(token["call"]) and token["name"].upper() in self._names

    def _found(self, formula: str) -> list[re.Match[str]]:
        if not self._mention.search(formula):
            return []
        return [token for token in self._token.finditer(formula) if self._is_ours(token)]

    def spellings(self, formula: str) -> set[str]:
        """Of "linked" (as Excel saves a call), "plain" (not yet known to Calc) and "resolved"."""
        return {
            "linked" if t["link"] else "resolved" if t["service"] else "plain" for t in self._found(formula)
        }

    def resolve(self, formula: str) -> str:
        """The formula with each of our calls under the name that Calc knows."""
        return self._token.sub(
            lambda token: f"{self._prefix}{token['name'].upper()}(" if self._is_ours(token) else token[0],
            formula,
        )


def plain_names(xml: bytes, service: str) -> bytes:
    """A part of an .xlsx file, with the calls in its formulas under the names that Excel knows."""
    token = re.compile(
        rb"""(?P<text>(?:"|&quot;).*?(?:"|&quot;))|(?P<sheet>(?:'|&apos;).*?(?:'|&apos;))|%s(?=\w+\s*\()"""
        % re.escape(service.upper().encode() + b"."),
        re.DOTALL,
    )
    return re.sub(
        rb"(<(?:f|definedName|formula[12]?|xm:f|calculatedColumnFormula)\b[^>]*(?<!/)>)([^<]+)",
        lambda element: element[1] + token.sub(lambda t: t["text"] or t["sheet"] or b"", element[2]),
        xml,
    )
