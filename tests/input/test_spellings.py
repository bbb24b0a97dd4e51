"""A file as users save it gives what the clean file gives, or a message that names the cause."""

import re

import pytest

from waveinv import InputError

CSV = ["crust.csv", "curves.csv", "stations.csv", "trace.csv"]
FREE = ["small.card", "small.nd", "crust.mod", "curves.dsp", "STATIONS", "CMTSOLUTION"]
ALL = [*CSV, *FREE, "event.ndk", "station.pz", "job.toml"]
TITLED = [*CSV, "small.card", "small.nd", "crust.mod", "CMTSOLUTION", "event.ndk"]


def decimal_commas(text):
    return re.sub(r"(?<=\d)\.(?=\d)", ",", text)


def quoted(text):
    return re.sub(r"[^,\n]+", r'"\g<0>"', text)


#: Each way to save a file, and the samples that it applies to.
WAYS = {
    "byte-order mark": (ALL, lambda text: text.encode("utf-8-sig")),
    "UTF-16": (ALL, lambda text: text.replace("\n", "\r\n").encode("utf-16")),
    "unmarked UTF-16": (ALL, lambda text: text.encode("utf-16-be")),
    "UTF-32": (ALL, lambda text: text.encode("utf-32")),
    "CRLF": (ALL, lambda text: text.replace("\n", "\r\n") + "\x1a"),
    "CR": (ALL, lambda text: text.replace("\n", "\r").rstrip()),
    "CRLF twice": (ALL, lambda text: text.replace("\n", "\r\r\n")),
    "Latin-1": (ALL, lambda text: f"# Modèle à 25°\n{text}".encode("latin-1")),
    "web page": (ALL, lambda text: re.sub(r"-(?=\d)", "−", text).replace(" ", "\xa0")),
    "code fence": (ALL, lambda text: f"```text\n{text}```\n"),
    "blank lines around": (ALL, lambda text: f"\n \n{text}\n\t\n"),
    "blank lines between": (
        set(ALL) - {"crust.mod", "small.card"},
        lambda t: t.replace("\n", "\n\n"),
    ),
    "indented": (ALL, lambda text: "  " + text.replace("\n", " \n  ")),
    "tabs for blanks": ([*FREE, "job.toml"], lambda t: re.sub(r"(?<![a-z]) +", "\t", t)),
    "capitals": ({*CSV, *FREE} - {"stations.csv"}, str.upper),
    "small letters": (["crust.mod", "curves.dsp"], str.lower),
    "title": (TITLED, lambda text: f"Results of 2013, second try\nTable 1\n\n{text}"),
    "D exponents": ([*CSV, "crust.mod", "small.nd"], lambda t: re.sub(r"\d\.\d+", r"\g<0>D+00", t)),
    "decimal commas": (["small.nd", "curves.dsp", "STATIONS"], decimal_commas),
    "semicolons": (CSV, lambda text: decimal_commas(text.replace(",", ";"))),
    "tabs": (CSV, lambda text: decimal_commas(text.replace(",", "\t"))),
    "quotes": (CSV, lambda text: decimal_commas(quoted(text))),
    "spreadsheet": (CSV, lambda text: "sep=,\n" + text.replace("\n", ",\n") + ",,,\n"),
    "units in brackets": (
        ["crust.csv", "curves.csv"],
        lambda t: t.replace("_km_s", " (km/s)").replace("period_s", "Period [s]"),
    ),
}


@pytest.mark.parametrize("way", WAYS)
def test_each_way_of_saving_gives_the_same(read, sample, way):
    names, respell = WAYS[way]
    for name in sorted(names):
        assert read(name, respell(sample(name))) == read(name, sample(name)), name


def test_the_clean_samples_hold_what_was_typed(read, sample):
    assert read("crust.csv", sample("crust.csv")) == read("crust.mod", sample("crust.mod"))
    assert read("crust.csv", sample("crust.csv"))[0][2] == [3.52, 3.87, 4.6]
    assert read("curves.csv", sample("curves.csv")) == read("curves.dsp", sample("curves.dsp"))
    assert read("STATIONS", sample("STATIONS"))[0] == ("AE", "113A", 32.7683, -113.7667)
    ndk, cmt = (read(name, sample(name)) for name in ("event.ndk", "CMTSOLUTION"))
    assert ndk[1:5] == cmt[1:5]
    assert ndk[5] == pytest.approx(cmt[5])


def test_fixed_fields_may_touch(read, sample):
    ndk = sample("event.ndk").replace(" -3.690 0.002", "-13.69010.002")
    assert read("event.ndk", ndk)[5][3:] == (-8.96e20, -1.369e22, 1.99e20)
    trace = sample("trace.csv")
    assert read("trace.csv", trace.replace(",-", "-")) == read("trace.csv", trace)
    card = sample("small.card")
    touching = card.replace("  57823.0    600.0", "5782300.01000000.0")
    assert read("small.card", touching)[0][-1][-1] == 1e-6


def test_a_keyword_of_a_job_may_be_in_capitals(read, sample):
    job = sample("job.toml")
    capitals = job.replace("prem", "PREM").replace("counts", "Counts")
    assert read("job.toml", capitals) == read("job.toml", job)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("crust.csv", "1200", '"1,200"', "line 3: '1,200' is ambiguous"),
        ("crust.csv", "12.5", "#N/A", "line 2: expected numbers"),
        ("crust.csv", "12.5", "#DIV/0!", "line 2: expected numbers"),
        ("crust.csv", "3.87", "", "line 3: expected numbers"),
        ("crust.csv", "thickness_km", "thick", "line 1: .*did you mean 'thickness'"),
        ("trace.csv", "0,0.5", "n/a,0.5", "line 2: expected two"),
        ("trace.csv", "0,0.5", ",0.5", "line 2: expected two"),
        ("stations.csv", ",name", ",Latitude", "line 1: more than one column latitude"),
        ("stations.csv", "network", "XX,A,1,2,sorted to the top\nnetwork", "line 1"),
        ("curves.dsp", "SURF96 R C", "SURF R C", "line 2: .*not of the form"),
        ("CMTSOLUTION", " 5 24", "15 24", "line 1: the time is impossible"),
        ("CMTSOLUTION", "2013  5 24", "", "line 1: expected the catalogue's code"),
        ("job.toml", '"prem"', "“prem”", "line 2.*straight quotes"),
        ("CMTSOLUTION", "18.3", "1e99", "is not a time"),
        ("job.toml", '"prem"', "prem", "line 2.*put text in"),
        ("job.toml", '"event.ndk"', r'"C:\data\event.ndk"', "line 7.*Windows path"),
        ("job.toml", "2.5", "2,5", "line 13.*decimal point"),
        ("job.toml", "2.5", "2.5D0", "line 13.*5e-3"),
        ("job.toml", '"event.ndk"', '""', "records.event: give a file name"),
        ("job.toml", '"counts"', '"count"', "records.units: .*did you mean 'counts'"),
    ],
)
def test_what_is_ambiguous_or_missing_is_named(read, sample, name, old, new, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read(name, sample(name).replace(old, new, 1))
