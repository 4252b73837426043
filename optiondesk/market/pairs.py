"""Currency pairs. EURUSD is the price of a euro, the foreign currency, in the domestic dollar."""

import re
from functools import lru_cache
from typing import NamedTuple

# ISO 4217: the currencies in circulation, and the offshore yuan.
_CODES = """
    AED AFN ALL AMD AOA ARS AUD AWG AZN BAM BBD BDT BGN BHD BIF BMD BND BOB BRL BSD BTN BWP BYN BZD
    CAD CDF CHF CLP CNH CNY COP CRC CUP CVE CZK DJF DKK DOP DZD EGP ERN ETB EUR FJD FKP GBP GEL GHS
    GIP GMD GNF GTQ GYD HKD HNL HTG HUF IDR ILS INR IQD IRR ISK JMD JOD JPY KES KGS KHR KMF KPW KRW
    KWD KYD KZT LAK LBP LKR LRD LSL LYD MAD MDL MGA MKD MMK MNT MOP MRU MUR MVR MWK MXN MYR MZN NAD
    NGN NIO NOK NPR NZD OMR PAB PEN PGK PHP PKR PLN PYG QAR RON RSD RUB RWF SAR SBD SCR SDG SEK SGD
    SHP SLE SOS SRD SSP STN SVC SYP SZL THB TJS TMT TND TOP TRY TTD TWD TZS UAH UGX USD UYU UZS VES
    VND VUV WST XAF XCD XCG XOF XPF YER ZAR ZMW ZWG
"""
METALS = frozenset({"XAU", "XAG", "XPT", "XPD"})
CURRENCIES = frozenset(_CODES.split()) | METALS
# A premium is paid in whichever of a pair's currencies comes first here.
_PREMIUM_ORDER = "USD EUR GBP AUD NZD CAD CHF NOK SEK DKK CZK PLN TRY MXN JPY"
_PAIR = re.compile(r"([A-Z]{3})[/\-_. ]?([A-Z]{3})(?:=X|=| CURNCY)?")

PIPS = 10_000  # in one unit of the domestic currency, unless that is the yen


class Pair(NamedTuple):
    foreign: str  # the first: the currency that a call buys, and that a notional is in
    domestic: str  # the second: the currency of spot, strikes and prices

    @property
    def name(self) -> str:
        return self.foreign + self.domestic

    @property
    def pips(self) -> int:
        """How many pips make one unit of the domestic currency."""
        return 100 if self.domestic == "JPY" else PIPS

    @property
    def premium_currency(self) -> str:
        """The one in which the interbank market pays for an option. It is never a metal."""
        order = _PREMIUM_ORDER.split()
        ranked = [code for code in order if code in self]
        return ranked[0] if ranked else self.domestic if self.foreign in METALS else self.foreign


@lru_cache(maxsize=1024)
def pair_of(ticker: str) -> Pair | None:
    """The pair that EURUSD, EUR/USD or eurusd=X names; None for any other ticker."""
    found = _PAIR.fullmatch(ticker.strip().upper())
    if not found or found[1] == found[2] or not CURRENCIES.issuperset(found.groups()):
        return None
    return Pair(found[1], found[2])


def pips_of(ticker: str) -> int:
    pair = pair_of(ticker)
    return pair.pips if pair else PIPS


def usual_terms(pair: Pair) -> dict[str, str]:
    """The conventions by which the market quotes this pair out to a year, as terms."""
    adjusted = pair.premium_currency == pair.foreign
    return {
        "underlying": "fx",
        "delta_convention": "spot-premium-adjusted" if adjusted else "spot",
    }
