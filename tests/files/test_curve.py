from datetime import date

import pytest

from optiondesk import InputError
from optiondesk.files.curve import read_curve
from optiondesk.files.importing import CURVE, detect, open_reader
from optiondesk.files.tables.source import load_text

DAY = date(2024, 3, 25)


def read(text, **answers):
    return read_curve(open_reader(load_text(text), CURVE, answers))


# fmt: off
LAYOUTS = {
    "treasury": ("Date,3 Mo,1 Yr,10 Yr,30 Yr\n03/25/2024,4.22,3.9,4.1,\n03/22/2024,1,1,1,1",
        DAY, "par"),
    "codes and a holiday": ("observation_date,DGS10,DGS1,DGS3MO\n2024-03-25,4.1,3.9,4.22\n"
        "2024-03-26,.,.,.", DAY, "par"),
    "descriptions above codes": (
        '"Banco"\n\n"Título","TIIE a 3 meses","TIIE a 1 año","TIIE a 10 años"\n"Base","","",""\n'
        '"Fecha","SF1","SF2","SF3"\n22/03/2024,N/E,1,1\n25/03/2024,4.22,3.9,4.1',
        DAY, "money-market"),
    "words for numbers": (
        '"SERIE","D_1","D_2","D_3"\n"DESCRIPCIÓN","Euríbor. A tres meses","Euríbor. A un año",'
        '"Euríbor. A diez años"\n"25 MAR 2024",4.22,3.9,4.1\n"FUENTE","x","x","x"',
        DAY, "money-market"),
    "a row of years": ("Spot curve\nyears:,0.25,1,10\n\n25 Mar 24,4.22,3.9,4.1", DAY, "zero"),
    "list": ("Tenor,Rate\n10Y,4.1\n3M,4.22\n1Y,3.9", None, "zero"),
    "list in spanish": ("Plazo;Tasa\n3 meses;4,22 %\n1 año;3,9 %\n10 años;4,1 %", None, "zero"),
    "list with no header": ("3M\t4.22\n1Y\t3.9\n10Y\t4.1", None, "zero"),
    "years and decimals": ("maturity,zero_rate\n0.25,0.0422\n1,0.039\n10,0.041", None, "zero"),
    "months": ("Term (months),Par yield (%)\n3,4.22\n12,3.9\n120,4.1", None, "par"),
    "basis points": ("Tenor,Rate (bp)\n3M,422\n1Y,390\n10Y,410", None, "zero"),
    "bare years across": ("Date,0.25,1,10\n2024-03-25,4.22,3.9,4.1", DAY, "zero"),
    "bare years down": ("0.25,4.22\n1,3.9\n10,4.1", None, "zero"),
    "three decimals": ("Plazo;Tipo\n3M;4,220\n1A;3,900\n10A;4,100", None, "zero"),
    "a later file adds a tenor": (
        "Date,1Y,10Y\n2024-03-22,1,1\nDate,3M,1Y,10Y\n2024-03-25,4.22,3.9,4.1", DAY, "zero"),
    "one row": ("3M,1Y,10Y\n4.22,3.9,4.1", None, "zero"),
    "a column for each date": ("Tenor,2024-03-22,2024-03-25\n3M,1,4.22\n1Y,1,3.9\n10Y,1,4.1",
        DAY, "zero"),
    "dated list": (
        "KEY,DATA_TYPE_FM,TIME_PERIOD,OBS_VALUE,DECIMALS\nYC.SR_3M,SR_3M,2024-03-22,1,6\n"
        "YC.SR_3M,SR_3M,2024-03-25,4.22,6\nYC.SR_1Y,SR_1Y,2024-03-25,3.9,6\n"
        "YC.SR_10Y,SR_10Y,2024-03-25,4.1,6", DAY, "zero"),
    "hundredths of years": ("Date, ZC025YR, ZC100YR, ZC1000YR,\n2024-03-25, .0422, .039, .041,",
        DAY, "zero"),
    "dotted codes": ("date,BD.X.3M.Y,X1.Yr,BD.X.10YR.Y\n2024-03-25,4.22,3.9,4.1", DAY, "zero"),
    "german": (";3 Monate;1,0 Jahr RLZ;10,0 Jahre RLZ\n2024-03-25;4,22;3,9;4,1", DAY, "zero"),
    "constant maturities": (",CMT_3M,CMT_1Y,CMT_10Y\n3/25/2024,4.22,3.9,4.1", DAY, "par"),
    "bare months across": ("Date,3,12,24,120\n20240325,4.22,3.9,,4.1", DAY, "zero"),
    "a date in the title": ("Rates as of 25/03/2024\nTenor,Rate\n3M,4.22\n1Y,3.9\n10Y,4.1",
        DAY, "zero"),
    "a date of export": ("Exported 25/03/2024\nTenor,Rate\n3M,4.22\n1Y,3.9\n10Y,4.1", None, "zero"),
    "parameters among rates": ("KEY,OBS_VALUE\nSR_3M,4.22\nSR_1Y,3.9\nSR_10Y,4.1\nYC.BETA0,1.2",
        None, "zero"),
    "spreads by code": ("Date,DGS3MO,DGS1,DGS10,T10Y2Y,T10Y3M\n2024-03-25,4.22,3.9,4.1,-0.3,-0.1",
        DAY, "par"),
    "spreads, forwards and changes": ("Date,3M,1Y,10Y,5Y-2Y Spread,7Y forward,1D Change\n"
        "2024-03-25,4.22,3.9,4.1,-0.3,3.3,0.03", DAY, "zero"),
    "a real yield among them": ("Date,DGS3MO,DGS1,DGS10,DFII5\n2024-03-25,4.22,3.9,4.1,1.8",
        DAY, "par"),
    "amounts, and August": ("Título,Cetes a 3 meses,Cetes a 3 meses - Monto,Cetes a 1 año,"
        "10 años ponderada por volumen\nDesde,Ago 2006,x,x,x\nFecha,A,B,C,D\n"
        "25/03/2024,4.22,5000,3.9,4.1", DAY, "money-market"),
    "descriptions above a gap": ("Title,3 month bill,1 year bond,10 year bond\n\n"
        "Series ID,BAB3D,BAG1D,BAG10D\n25-Mar-2024,4.22,3.9,4.1", DAY, "zero"),
    "the Fed's codes": ("Time Period,RIFLGFCM03_N.B,RIFLGFCY01_N.B,RIFLGFCY10_N.B\n"
        "2024-03-25,4.22,3.9,4.1", DAY, "par"),
    "a holiday of zeros": ("Date,3M,1Y,10Y,30Y\n2024-03-25,4.22,3.9,4.1,\n2024-03-26,0,0,0,0",
        DAY, "zero"),
    "each tenor's end": ("Tenor,Date,Rate\n3M,2024-06-25,4.22\n1Y,2025-03-25,3.9\n"
        "10Y,2034-03-25,4.1", None, "zero"),
    "a stale quote": ("Tenor,Date,Rate\n3M,2024-03-22,4.22\n1Y,2024-03-25,3.9\n"
        "10Y,2024-03-25,4.1", DAY, "zero"),
    "hours and days": ("Name,Yield,Time\nX 3M,4.22,25/03\nX 1Y,3.9,16:59:59\nX 10Y,4.1,25/03",
        None, "par"),
    "changes beside a list": ("Date,Tenor,Rate,1 Week,1 Month\n2024-03-25,3M,4.22,1,2\n"
        "2024-03-25,1Y,3.9,2,3\n2024-03-25,10Y,4.1,4,5", DAY, "zero"),
    "annual compounding": ("Tenor,Zero rate (annual compounding)\n3M,4.22\n1Y,3.9\n10Y,4.1",
        None, "zero-annual"),
    "swaps": ("Tenor,Swap rate\n3M,4.22\n1Y,3.9\n10Y,4.1", None, "par"),
    "bond page": (
        "Name,Yield,Prev.,Chg. %\nSpain 3M,4.22,4.2,0.1%\nSpain 1Y,3.9,4,0.1%\nSpain 10Y,4.1,4,0%",
        None, "par"),
}
# fmt: on


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(name):
    text, day, quoted_as = LAYOUTS[name]
    curve = read(text)
    assert detect(load_text(text)) is CURVE
    assert curve.tenors.tolist() == [0.25, 1, 10]
    assert curve.quoted_rates.tolist() == [0.0422, 0.039, 0.041]
    assert (curve.date, curve.quoted_as) == (day, quoted_as)


def test_an_earlier_date():
    assert read(LAYOUTS["treasury"][0], date="2024-03-22").quoted_rates.tolist() == [0.01] * 4


def test_low_rates_are_asked_unless_the_file_tells():
    text = "Date,1 Mo,3 Mo\n2021-03-25,0.02,0.05\n"
    with pytest.raises(InputError, match=r"Line 2: .*percent or a decimal"):
        read(text)
    assert read(text, rate_unit="percent").quoted_rates[1] == 0.0005
    assert read(text + "2019-03-25,2.4,2.5\n").quoted_rates[1] == 0.0005
    assert read("Tenor,Rate\n1M,-0.55\n3M,-0.5").quoted_rates[1] == -0.005


def test_a_doubtful_date_over_a_column_is_asked():
    with pytest.raises(InputError, match=r"Line 1: .*day first"):
        read("Tenor,01/02/2024\n3M,4.2\n1Y,4\n")


def test_discount_factors_are_not_taken_for_rates():
    with pytest.raises(InputError, match="discount factors"):
        read("Tenor,Discount factor\n1M,1.001\n1Y,0.96\n")


@pytest.mark.parametrize("one", [1, 100])
def test_prices_with_no_name_are_not_taken_for_rates(one):
    prices = ",".join(str(one * factor) for factor in (1.001, 0.988, 0.977, 0.803))
    with pytest.raises(InputError, match=r"Line 2: .*discount factors"):
        read(f"Date,6M,1Y,2Y,10Y\n2024-03-25,{prices}")


@pytest.mark.parametrize(
    "head", ["Date,3M forward,1Y forward", "Nominal forward curve\nDate,3M,1Y"]
)
def test_forward_rates_are_not_taken_for_a_curve(head):
    with pytest.raises(InputError, match="forward rates"):
        read(f"{head}\n2024-03-25,4.2,4.1")


def test_the_steepness_of_low_rates_shows_their_unit():
    text = "Date,1Y,5Y,10Y\n2020-03-25,{}"
    assert read(text.format("0.19,0.56,0.88")).quoted_rates[-1] == 0.0088
    with pytest.raises(InputError, match="percent or a decimal"):
        read(text.format("-0.012,0.05,0.12"))


@pytest.mark.parametrize(
    ("label", "years"),
    [
        ("1/4 year", 0.25),
        ("1 1/2 years", 1.5),
        ("1½ years", 1.5),
        ("1 año y 6 meses", 1.5),
        ("1-year 3-month", 1.25),
        ("1_5_Month", 0.125),
        (".25Y", 0.25),
        ("3.650 días", 10),
        ("CETES91", 91 / 365),
        ("year_7", 7),
        ("m3", 0.25),
        ("2J", 2),
        ("SW", 7 / 365),
        ("X.A604.R005X.R", 0.5),
    ],
)
def test_tenors_as_they_are_written(label, years):
    assert read(f"Tenor;Rate\n{label};4,2\n30Y;4,5").tenors[0] == pytest.approx(years)


def test_bare_tenors_are_asked():
    text = "Plazo,Tasa\n28,7.3\n91,7.4\n"
    with pytest.raises(InputError, match="years, months or days"):
        read(text)
    assert read(text, tenor_unit="days").tenors[0] == pytest.approx(28 / 365)


def test_two_series_are_asked():
    text = "Date,4 WEEKS BANK DISCOUNT,4 WEEKS COUPON EQUIVALENT\n2024-03-25,5.2,5.3\n"
    with pytest.raises(InputError, match="several series"):
        read(text)
    curve = read(text, series="discount")
    assert (curve.quoted_rates.tolist(), curve.quoted_as) == ([0.052], "discount")


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("2Y,about 4", "not a number"),
        ("long,4.5", "not a tenor"),
        ("12M,4.5", "two different rates"),
        ("2Y,450", "no plausible"),
        ("2Y,4,5", "more cells"),
    ],
)
def test_refusals_name_the_line(row, reason):
    with pytest.raises(InputError, match=f"Line 4: .*{reason}"):
        read(f"Tenor,Rate\n3M,4.2\n1Y,4.1\n{row}\n5Y,4\n")


def test_short_rates_of_the_years_near_zero_are_not_taken_for_decimals():
    text = "Date,1M,3M\n{}-03-25,0.0552,0.0561\n"
    assert read(text.format(2024)).quoted_rates[0] == 0.0552
    for doubtful in (text.format(2021), text.format(2024) + "2023-03-25,0.71,0.72"):
        with pytest.raises(InputError, match="percent or a decimal"):
            read(doubtful)


def test_bills_on_a_discount_basis():
    text = "Date,1-year Treasury bill rate (discount basis)\n2024-03-25,4.9\n"
    assert read(text).quoted_as == "discount"


def test_bare_tenors_across_are_asked():
    text = "Date,1,3,6\n2024-03-25,4.2,4.3,4.4\n"
    with pytest.raises(InputError, match="years, months or days"):
        read(text)
    assert read(text, tenor_unit="months").tenors[1:].tolist() == [0.25, 0.5]


def test_a_doubtful_date_in_a_title_waits_for_an_answer():
    text = "Curva al 03/04/2024\nPlazo,Tasa\n3M,4.2\n1Y,4\n"
    assert read(text).date is None
    assert read(text, date_order="day-first").date == date(2024, 4, 3)
