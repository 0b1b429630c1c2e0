"""The actions, the defects and the burn hazards in the report's JSON."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from msgspec import structs

from daq.evaluation.actions import Action, Advice, Option
from daq.judgement.defects import DefectFinding
from daq.wording import for_the_tester

Json = dict[str, Any]


def advice_as_json(advice: Advice, defects: Sequence[DefectFinding]) -> Json:
    costs = {each.defect: each.yearly_cost.value for each in advice.actions}
    return {
        "actions": [_action(each) for each in advice.actions],
        "action_totals": asdict(advice.totals),
        "burn_hazards": [asdict(each) for each in advice.burns],
        "defects": [_defect(each, costs.get(each.seq)) for each in defects],
    }


def _action(action: Action) -> Json:
    options = [_option(each) for each in action.options]
    advised = action.advised
    lack = action.lack or (advised and (advised.outlay.lack or advised.saving.lack))
    return {
        "object": action.object,
        "defect": action.defect,
        "where": action.where,
        "trouble": action.trouble,
        "area": action.area.value,
        "loss": action.loss.value,
        "yearly_cost": action.yearly_cost.value,
        "hottest": action.hottest,
        "can_burn": action.can_burn,
        "picture": action.picture,
        **{key: options[0][key] if options else None for key in _OF_THE_ADVISED},
        "options": options,
        "reason": for_the_tester().text(lack) if lack else None,
    }


_OF_THE_ADVISED = ("remedy", "layers", "outlay", "saving", "payback_years")


def _option(option: Option) -> Json:
    return {
        "remedy": option.remedy,
        "layers": [asdict(each) for each in option.layers],
        "flux": option.flux,
        "surface": option.surface,
        "outlay": option.outlay.value,
        "saving": option.saving.value,
        "payback_years": option.payback_years.value,
    }


def _defect(found: DefectFinding, yearly_cost: float | None) -> Json:
    return structs.asdict(found.defect) | {
        "seq": found.seq,
        "flux": found.flux.value,
        "loss": found.loss.value,
        "yearly_cost": yearly_cost,
        "can_burn": found.can_burn,
        "pictures": list(found.evidence.pictures),
    }
