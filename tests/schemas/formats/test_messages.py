"""What MVT, ASM and AIDX messages are read as."""

from datetime import UTC, datetime

import pytest

from schemas.errors import InputError
from tests.support.messages import read
from tests.support.problems import at

BODY = "ZZ0101/01.EI-ZZA.DUB\nAD0805/0817 EA0945 AMS\nDL93/81/0003/0002\nPX142+03\nSI LATE INBOUND\n"
LEG = """<FlightLeg><LegIdentifier><Airline>ZZ</Airline><FlightNumber>0101</FlightNumber>
<DepartureAirport>EIDW</DepartureAirport><ArrivalAirport>AMS</ArrivalAirport><OriginDate>2030-05-01</OriginDate>
</LegIdentifier><LegData>{}</LegData></FlightLeg>"""


def aidx(*data, stamp="2030-05-01T07:00:00Z"):
    legs = "".join(LEG.format(text) for text in data)
    spaces = 'xmlns="http://www.iata.org/IATA/2007/00" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"'
    return f'<IATA_AIDX_FlightLegNotifRQ {spaces} TimeStamp="{stamp}">\n{legs}</IATA_AIDX_FlightLegNotifRQ>'


def time(point, kind, clock):
    return f'<OperationTime OperationQualifier="{point}" TimeType="{kind}">2030-05-01T{clock}:00Z</OperationTime>'


def kinds(events):
    return [event.type.rpartition(".")[2] for event in events]


@pytest.mark.parametrize(
    "text",
    [
        f"QU DUBOPZZ AMSKKZZ\nLHRKKZZ\n.DUBKKZZ 010820\nMVT\n{BODY}",
        f"ZCZC 123\n\x01QK DUBOPZZ\n.DUBKKZZ 010820 ABC\n\x02PDM\nMVT\n{BODY}\x03\n\nNNNN\n",
        f"=PRIORITY\nQU\n=DESTINATION TYPE B\nSTX,DUBOPZZ\n=ORIGIN\nDUBKKZZ\n=MSGID\n010820\n=SMI\nMVT\n=TEXT\n{BODY}",
        f"  mvt  \n\n{BODY.replace('AD0', 'ad 0').replace(' AMS', 'AMS')}",
    ],
)
def test_envelopes_and_spacing_change_nothing(text):
    events = read(text, "08:20")
    assert [(event.time, event.data) for event in events] == [(e.time, e.data) for e in read(f"MVT\n{BODY}", "08:20")]
    assert (events[0].data.flight, events[0].data.tail, events[0].data.report.passengers) == ("ZZ101", "EIZZA", 142)
    assert len(read(text + text, "08:20")) == 4


def test_a_redelivery_has_the_same_id_and_another_month_does_not():
    first = f"QU DUBOPZZ\n.DUBKKZZ 010820\nMVT\n{BODY}"
    ids = [event.id for event in read(first)]
    assert [event.id for event in read(first.replace("MVT", "PDM\nMVT"), "09:00")] == ids
    assert read(first, datetime(2030, 6, 1, 9, tzinfo=UTC))[0].id not in ids


@pytest.mark.parametrize("airport", ["EDI", "ADL", "AAL", "FRA", "DLM"])
def test_airports_that_begin_like_elements(airport):
    assert read(f"MVA\nZZ1/01.EIZZA.DUB\nAD0700/0710 EA0900 {airport}")[1].data.station == airport


def test_midnight_and_month_ends():
    left, lands = read("MVT\nZZ1/30.EIZZA.DUB\nAD2355/0008 EA0130 AMS", "00:10")
    assert (left.data.leg.date.day, left.data.at, lands.data.arrival) == (30, at("-1:55"), at("01:35"))
    (late,) = read("MVT\nZZ1/31.EIZZA.DUB\nED010030", datetime(2031, 2, 1, tzinfo=UTC))
    assert (str(late.data.leg.date), late.data.earliest) == ("2031-01-31", datetime(2031, 2, 1, 0, 30, tzinfo=UTC))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("COR\nMVT\nZZ1/01.EIZZA.DUB\nAD/0710", ["departed"]),
        ("MVT COR\nZZ1/01.EIZZA.DUB\nAD0700 EO0730", ["departed"]),
        ("MVT\nZZ1/01.EIZZA.DUB\nAD0630 RR0650\nED0800", ["returned", "delayed"]),
        ("MVT\nZZ1/01.EIZZA.DUB\nDLRA/0130", ["delayed"]),
        ("MVT\nZZ1/01.EIZZA.DUB\nPX12/134", ["amended"]),
        ("DIV\nZZ1/01.EIZZA.AMS\nEA0900 BRU\nDR72 TERM", ["expected", "cancelled"]),
        ("ASM\nCNL TECH\nZZ101/102/01MAY\n//\nRIN\nZZ103/01 DUB/AMS\n//\nSI ALL", ["cancelled"] * 2 + ["reinstated"]),
        ("ASM\nEQT/CON\nZZ101/01\nJ 321 Y\n//\nCON\nZZ101/01\nJ 321 .Y200", ["amended"] * 2),
        ("ASM\nADM\nZZ101/01 6/ZZ103/01\nDUBAMS 10/NIL\n//\nFLT\nZZ101/01 ZZ901/01", ["amended"] * 2),
        (aidx("<OperationalStatus>GRT</OperationalStatus>" + time("OFB", "EST", "09:00")), ["returned", "delayed"]),
        (aidx(time("TKO", "ACT", "08:10") + time("TDN", "EST", "09:30"), ""), ["departed", "expected", "amended"]),
    ],
)
def test_what_a_message_becomes(text, expected):
    assert kinds(read(text)) == expected


def test_local_times_cross_the_date_line():
    (event,) = read("ASM\nLT\nNEW\nZZ001/01MAY30\nJ 789 Y\nAKL2300 HNL011000\nJ 788 Y\nHNL011200 LAX2030")
    assert [(leg.departure, leg.arrival, leg.type) for leg in event.data.legs] == [
        (at("11:00"), at("20:00"), "789"),
        (at("22:00"), at("27:30"), "788"),
    ]


def test_aidx_in_soap_with_a_prefix_and_a_cleared_estimate():
    cleared = aidx('<OperationTime OperationQualifier="OFB" TimeType="EST" xsi:nil="true"/>')
    prefixed = cleared.replace("<", "<a:").replace("<a:/", "</a:").replace("xmlns=", "xmlns:a=")
    for body in (prefixed, f"<text><![CDATA[{cleared}]]></text>"):
        (event,) = read(f'<s:Envelope xmlns:s="urn:soap"><s:Body>{body}</s:Body></s:Envelope>')
        assert (event.data.flight, event.data.leg.origin, event.data.delay_minutes) == ("ZZ101", "DUB", 0)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("MVT\n", "line 1: the MVT ends before its flight line"),
        ("MVT\nZZ1/01.EIZZA.DUB\nAD0700/07", "line 3: 'AD0700/07' is not like AD1025/1037"),
        ("MVT\nZZ1/01.EIZZA.DUB\nED010761", "line 3: '0761' is not a time"),
        ("MVT\nZZ1/32.EIZZA.DUB\nED0700", "line 2: '32' is not a day"),
        ("MVT\nZZ1/01.EIZZA.DUB\nEX0700\nDL93/0010", "line 3: 'EX0700' is not an element"),
        ("MVT\nZZ1/01.EIZZA.DUB\nED0700\nMXT\nZZ2/01.EIZZA.DUB\nED0800", "line 4: 'MXT' begins no known message"),
        ("MXT\nZZ2/01.EIZZA.DUB\nED0800\nMVT\nZZ1/01.EIZZA.DUB\nED0700", "line 1: 'MXT' begins no known message"),
        ("LDM\nZZ1/01.EIZZA.Y180.2/4", "it is LDM, and only MVT"),
        ("DIV\nZZ1/01.EIZZA.AMS\nEA0900", "needs the time and the airport"),
        ("ASM\nEQT\nZZ101/01", "line 3: the EQT lacks its equipment line"),
        ("ASM\nTIM\nZZ101/01\nDUB0800 AMS09", "line 4: 'DUB0800 AMS09' is not"),
        ("ASM\nCNL\nZZ101/30FEB30", "line 3: there is no such date"),
        ('<!DOCTYPE a [<!ENTITY b "c">]>\n<a>&b;</a>', "line 1: XML with a DTD or entities is refused"),
        (aidx(time("OFB", "EST", "25:00")), "line 4: OperationTime OFB EST: '2030-05-01T25:00:00Z' is not a valid"),
        (aidx("").replace("<Airline>ZZ</Airline>", ""), "line 2: LegIdentifier lacks Airline"),
        ("<a>" * 100, "nested past the limit"),
    ],
)
def test_errors_name_the_line_and_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)
