from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from daq.cli.moments import parse_span, parse_zone
from daq.cli.stores import store_named
from daq.export import Export, Selection
from daq.files.output import check_target, whole_file
from daq.files.sheets import EXCEL_ROWS, write_csv, write_xlsx
from daq.station.loading import load_station
from daq.store import opening
from daq.survey.history import renames_on_record, whole_state
from daq.survey.renames import Renames
from daq.survey.spans import NO_END, holder_of, survey_named
from daq.words import counted


def main(options: Namespace) -> None:
    source, target, zone = store_named(options.store), Path(options.to), parse_zone(options.zone)
    check_target(target, source, endings=(".csv", ".xlsx"))
    is_xlsx = target.suffix.lower() == ".xlsx"
    selection = Selection(*parse_span(options, zone), options.channel, options.point, zone, is_xlsx)
    with opening.snapshot(source) as store, whole_file(target) as partial:
        opening.require_sound(store)
        if options.point and source != Path(options.store):
            station = load_station(Path(options.store), needs_instruments=False)
            renames = Renames(station, renames_on_record(store))
            names = {name: renames.all_names(name) for name in options.point}
            selection = replace(selection, all_names=names)
        if options.survey is not None:
            state = whole_state(store)
            survey = survey_named(state, options.survey, source)
            seqs = (survey.first_seq, NO_END)
            selection = replace(selection, seqs=seqs, is_of_survey=holder_of(state, survey))
        export = Export(store, selection)
        if options.what == "measurements":
            sheet = export.measurements()
        else:
            make = export.readings_by_channel if options.wide else export.readings
            sheet = make(export.chosen_channels())
        if is_xlsx:
            sheets = write_xlsx(partial, [sheet])
            note = f", on {sheets} sheets because of Excel's row limit" if sheets > 1 else ""
        else:
            write_csv(partial, sheet)
            note = "; Excel will not show them all, so use .xlsx for it" * (
                export.rows >= EXCEL_ROWS
            )
    print(f"Wrote {counted(export.rows, 'row')} to {target}{note}.")
