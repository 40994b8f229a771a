"""Formats that ftsolve recognises but does not read, each with advice on what to give instead."""

import os
import re
from typing import NamedTuple

from ftsolve.model import ModelError, Place


class Foreign(NamedTuple):
    name: str
    advice: str
    extensions: str = ""
    mark: str = ""
    """A pattern at the start of the file, whose bytes are taken as Latin-1."""


_SAVE_AS = "save the table as .xlsx or .csv"
_AS_TABLE = "export its gates and events as a table (.csv or .xlsx) with the columns name, type, inputs and probability"
_XML = r"\W*(?:<[?!][^>]*>\s*)*<"

KNOWN = (
    Foreign("a CAFTA fault tree", "export it from CAFTA as an FTREX or FTAP flat file (.ftp)", ".caf"),
    Foreign("a CAFTA database", "export its event table as .csv, and give that with --data", ".rr"),
    Foreign("a SAPHIRE project", "export it with Load/Extract as MAR-D flat files, and give the .MARD file", ".sra"),
    Foreign("a RiskSpectrum project", f"export it as Open-PSA XML, or {_AS_TABLE}", ".rpp .rsa"),
    Foreign("an Isograph project", _AS_TABLE, ".awb .awbx .rwb .rwbx .psa .wkb"),
    Foreign("an OpenFTA tree", f"write it in the native format, or {_AS_TABLE}", ".fta", r"[^\n]*\nS NULL \d"),
    Foreign("an OpenFTA database", "put its events in a table with the columns event and probability", ".ped"),
    Foreign(
        "a SCRAM project file",
        "give the Open-PSA files that it lists: the first as MODEL, the others with --data",
        mark=_XML + r"scram[\s>]",
    ),
    Foreign("a SCRAM report", "give the Open-PSA model that it was made from", mark=_XML + r"report[\s>]"),
    Foreign("an XFTA script", "give the Open-PSA model that it loads", mark=_XML + r"xfta[\s>]"),
    Foreign(
        "an S2ML+SBE model",
        "export it from XFTA as Open-PSA XML",
        ".sbe",
        r"(?s)(?:.*\n)?\s*(?:basic-event|gate) [\w.]+ *= ",
    ),
    Foreign("a SAPHSOLVE result", "give the input file (.JSInp)", ".jscut", r'\W*"saphireresults"'),
    Foreign("a dynamic fault tree in Storm's JSON", "export it as Galileo (.dft)", mark=r'(?s)\W*\{.*"toplevel" *:'),
    Foreign(
        "a model in OpenPRA's JSON",
        "export it as Open-PSA XML",
        mark=r'(?s)\W*\{.*"(?:_proxy|basic_events|top_node|reference_type)" *:',
    ),
    Foreign(
        "JSON of another kind than SAPHSOLVE's",
        f"give the model as Open-PSA XML, or {_AS_TABLE}",
        mark=r'\s*(?:\[\s*)?\{\s*"',
    ),
    Foreign(
        "a PFTA model",
        f"write it in the native format, or {_AS_TABLE}",
        mark=r"(?s)(?:.*\n)?(?:(?:Gate|Event|Model): *\S+ *\n- *\w+:|- *time_unit:)",
    ),
    Foreign("an EMFTA model", _AS_TABLE, ".emfta", _XML + r"emfta:"),
    Foreign("an AltaRica model", "compile it to fault trees in Open-PSA XML", ".alt"),
    Foreign("a spreadsheet in Excel's XML of 2003", _SAVE_AS, mark=_XML + r"Workbook[\s>]"),
    Foreign("a spreadsheet of another kind than .xlsx", _SAVE_AS, ".ods .fods .xls .xlsb .numbers"),
    Foreign("an Access database", "export its tables as .csv", ".mdb .accdb"),
    Foreign(
        "a drawing",
        f"give the model that it shows, or {_AS_TABLE}",
        ".svg .dot .gv .vsd .vsdx .drawio .png .jpg",
        _XML + r"(?:svg|mxfile)[\s>]|\s*digraph\b|\x89PNG",
    ),
    Foreign(
        "a document",
        "copy its table to a spreadsheet, and save that as .xlsx or .csv",
        ".pdf .doc .docx .odt .html .htm",
        _XML + r"(?i:html)[\s>]|%PDF-",
    ),
    Foreign("a compressed archive", "unpack it first", ".zip .gz .7z .xz .bz2", r"\x1f\x8b"),
)


def identify(file: str, start: str) -> Foreign | None:
    """The foreign format of a file, by its start or its extension.

    Ask only after reading has failed, since a file with any extension may hold a valid model.
    """
    extension = os.path.splitext(file)[1].lower()
    marked = (format for format in KNOWN if format.mark and re.match(format.mark, start))
    named = (format for format in KNOWN if extension in format.extensions.split())
    return next(marked, None) or next(named, None)


def refusal(known: Foreign, place: Place) -> ModelError:
    return ModelError(f"this is {known.name}, which is not read; {known.advice}", place)
