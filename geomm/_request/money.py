"""Sums of money as people type them, in an option or in a table's cell."""

import math
import re
from dataclasses import dataclass
from typing import NamedTuple

from geomm._errors import InputError
from geomm._request import numerals
from geomm._request.values import real_number

# Any three capitals would take MIO and MLN for currencies.
_CODES = (
    "AED|AFN|ALL|AMD|AOA|ARS|AUD|AZN|BAM|BBD|BDT|BGN|BHD|BIF|BND|BOB|BRL|BSD|BTN|BWP|BYN|BZD|CAD|CDF|CHF|CLP|CNY|COP|"
    "CRC|CUP|CVE|CZK|DJF|DKK|DOP|DZD|EGP|ERN|ETB|EUR|FJD|GBP|GEL|GHS|GMD|GNF|GTQ|GYD|HKD|HNL|HTG|HUF|IDR|ILS|INR|IQD|"
    "IRR|ISK|JMD|JOD|JPY|KES|KGS|KHR|KMF|KRW|KWD|KZT|LAK|LBP|LKR|LRD|LSL|LYD|MAD|MDL|MGA|MKD|MMK|MNT|MOP|MRU|MUR|MVR|"
    "MWK|MXN|MYR|MZN|NAD|NGN|NIO|NOK|NPR|NZD|OMR|PAB|PEN|PGK|PHP|PKR|PLN|PYG|QAR|RMB|RON|RSD|RUB|RWF|SAR|SBD|SCR|SDG|"
    "SEK|SGD|SLE|SOS|SRD|SSP|SYP|SZL|THB|TJS|TMT|TND|TOP|TRY|TTD|TWD|TZS|UAH|UGX|USD|UYU|UZS|VES|VND|VUV|WST|XAF|XCD|"
    "XOF|XPF|YER|ZAR|ZMW|ZWG"
)
_WORDS = "usd|eur|gbp|euros?|dollars?|reais|pesos|kr|zł|kč|ft|lei|s?fr|rs|rp|rm|tl|[ktu]sh|f ?cfa|cfa|руб|грн|лв"
_SIGN = r"(?:(?:US|U|R|A|AU|C|CA|NZ|HK|S|NT|MX|RD|AR|COL|CLP|N|J|TT) ?)?\$|[£¥฿\u20a0-\u20c0元円원]|S/"
# A lone R is the rand only before a number.
_CURRENCY = rf"{_SIGN}|{_CODES}|(?i:{_WORDS})|R(?= ?\d)"
_MONEY = re.compile(
    rf"""(?P<opening>[-+(]?)\s*(?:(?P<before>(?-x:{_CURRENCY}))(?:(?<=[a-z/])\.)?)?\s*(?P<sign>[-(]?)\s*
    (?P<figure>[.,]?\d(?:[\d.,'’ ]*\d)?(?:\.?[eE][-+]?\d+)?\.??)?
    (?P<no_cents>[.,:/]--?)?\s*(?P<closing>[-)]?)\s*(?:(?P<after>(?-x:{_CURRENCY}))\.?)?\s*(?P<end>\)?)""",
    re.VERBOSE,
)
_IN_HEADING = re.compile(rf"(?<![^\W_])({_SIGN}|(?i:usd|eur|gbp|brl|chf|inr))(?![^\W_])")
_ABBREVIATED = re.compile(r"(?i)(?<=\d) ?(k|mm?|mi[lo]?|mln?|mn|bn?|million|billion|thousand|lakh|crore)(?![a-z])\.?")
# They have a thousand cents, so their 1.200 may well be a little over one.
_WITH_THREE_DECIMALS = ("BHD", "IQD", "JOD", "KWD", "LYD", "OMR", "TND")
_CODES_OF = {
    "$": "USD US$ CAD AUD NZD MXN ARS CLP COP SGD HKD", "US$": "USD", "R$": "BRL REAIS", "€": "EUR EURO EUROS",
    "£": "GBP", "¥": "JPY CNY", "₹": "INR RS", "KR": "SEK NOK DKK ISK", "ZŁ": "PLN", "R": "ZAR", "FR": "CHF",
}  # fmt: skip


class Written(NamedTuple):
    """A sum apart from its currency. The figure has its marks yet, and a minus if it is negative in any way."""

    figure: str
    currency: str | None

    @property
    def rules_out_three_decimals(self) -> bool:
        return self.currency is not None and self.currency not in _WITH_THREE_DECIMALS


@dataclass(frozen=True)
class Money:
    amount: float
    currency: str | None = None


def written(text: str) -> Written | None:
    """None for what is no sum of money."""
    match = _MONEY.fullmatch(numerals.tidy(text))
    if match is None or (match["before"] and match["after"] and not is_same_currency(match["before"], match["after"])):
        return None
    currency, signs = match["before"] or match["after"], "".join(match.group("opening", "sign", "closing", "end"))
    if match["figure"] is None:
        # The accounting format's zero.
        return Written("0", currency) if currency and signs == "-" else None
    if signs not in ("", "+", "-", "()"):
        return None
    return Written(("-" if signs in ("-", "()") else "") + match["figure"], currency)


def is_price(cell: object) -> bool:
    """A sum with its currency, and no code such as R12, FR-3 or RM 101."""
    if not isinstance(cell, str) or re.fullmatch(r"\s*([A-Za-z]+-?|[A-Za-z]{1,2} )\d+\s*", cell):
        return False
    return (found := written(cell)) is not None and found.currency is not None


def is_abbreviated(text: str) -> bool:
    """As 1.2M, which is a thousand to some and a million to others."""
    return written(text) is None and written(_ABBREVIATED.sub("", text)) is not None


def currency_in(heading: object) -> str | None:
    """As in "Cost (R$)" or cost_usd."""
    match = _IN_HEADING.search(str(heading))
    return match and match[1].upper()


def is_same_currency(first: str, second: str) -> bool:
    first, second = (name.upper().replace(" ", "") for name in (first, second))
    return first == second or second in _CODES_OF.get(first, "").split() or first in _CODES_OF.get(second, "").split()


def money(value: object, option: str, decimal: str | None, is_rate: bool = False) -> Money:
    """`decimal` is the user's word on the mark. A rate may have three decimals in any currency."""
    if not isinstance(value, str):
        return Money(real_number(value, option, closed=True))
    if is_abbreviated(value):
        raise InputError(f"{option} {value}: write the number out, as in 1200000 or 1.2e6.")
    if (found := written(value)) is None or re.match(r",|0\d", found.figure):
        raise InputError(
            f"{option} cannot be {value!r}; write it like 1200000 or '$1,200,000'. In a shell, a $ needs those quotes."
        )
    prices = [found.figure] if found.rules_out_three_decimals and not is_rate else []
    mark = numerals.typed_decimal(
        found.figure, f"{option} {value}", numerals.Hints(decimal, is_money=True, prices=prices)
    )
    if math.isnan(amount := numerals.number_or_nan(found.figure, mark)) or amount < 0:
        raise InputError(f"{option} must be a sum of 0 or more, such as 1200000, not {value!r}.")
    return Money(amount, found.currency)
