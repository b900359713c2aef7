"""Divorce, the parting of any other kind of union, and a union's becoming another."""

from dataclasses import replace

import numpy as np

from twosex_core.engine.rates import Rates
from twosex_core.engine.state import Draft, Move, State, add_events
from twosex_core.engine.unions import Formed, Lasting, Turnover, Unions
from twosex_core.numerics.arrays import Array, divide, outer


def part(state: State, rates: Rates, years: float) -> Move:
    """End unions at the mean of the partners' hazards: `exp(-years (h_i + h_j) / 2)` last.

    Those whose spouse is absent part as the couples of their own age and sex do.
    """
    events: dict[str, Array] = {}
    structure, people = state.structure, Draft.of(state)
    tables: dict[str, Turnover | Lasting] = {}
    converted = {}
    for unions, hazard in zip(state.unions, rates.parting, strict=True):
        kind, names, hazard = unions.kind, unions.kind.events, structure.tiled(hazard)
        converting = rates.converting if kind.becomes else None
        total = hazard if converting is None else hazard + structure.tiled(converting)
        if not total.any() and unions.by_duration is None:
            continue
        halves = np.exp(-years * total / 2)
        tables[kind.name], parted = _ended(unions, halves, years, events)
        if converting is not None:
            wed = converted[kind.becomes] = _share_of(unions, halves, total - hazard, total)
            parted = np.maximum(parted - wed, 0)
            _convert(state, unions, wed, people, events)
        leaving = kind.partners(parted)
        add_events(events, {names.parted: parted, names.parting: leaving})
        add_events(events, {names.own_parting: leaving})
        if kind.keeps_absent:
            halves = halves if unions.by_duration is None else halves.mean(-3)
            share = unions.per_partner(leaving, 1 - halves * halves[..., ::-1, :])
            apart = people.take(structure.alone_in(kind), share)
            add_events(events, {names.parting_apart: apart})
            leaving = leaving + apart
        people.release(kind, "parting", leaving)
    if not tables:
        return Move()
    then = Move(unions={name: Formed(table) for name, table in converted.items()})
    return Move(events, people.turnover(), tables, then if converted else None)


def _ended(
    unions: Unions, halves: Array, years: float, events: dict[str, Array]
) -> tuple[Turnover | Lasting, Array]:
    """Return the change to the couples, and the table of those that end."""
    rows, columns = unions.kind.sides(halves)
    if unions.by_duration is None:
        lasting = outer(rows, columns)
        return Turnover(lasting), unions.count * (1 - lasting)
    change = Lasting(rows, columns)
    result, names = change.after(unions), unions.kind.events
    if names.parted_by_duration:
        before, after = unions.along(0), result.along(0)
        ended = np.maximum(before - after, 0)
        lived = years * _log_mean(before.sum(-1), after.sum(-1))
        add_events(events, {names.parted_by_duration: ended, names.years_by_duration: lived})
    # Where no couple can end, the two counts differ by rounding alone.
    can_end = outer(rows.min(-2), columns.min(-2)) < 1
    return replace(change, result=result), np.maximum(unions.count - result.count, 0) * can_end


def _log_mean(before: Array, after: Array) -> Array:
    """Return the mean size of a stock that falls at a constant rate."""
    falls = np.log(divide(before, after, 1.0).clip(1, None))
    return np.where(falls > 1e-6, divide(before - after, falls), (before + after) / 2)


def _share_of(unions: Unions, halves: Array, cause: Array, total: Array) -> Array:
    """Return the couples that end by one cause: its share of their hazard, of all that end."""
    kind = unions.kind

    def of_couples(hazards: Array) -> Array:
        rows, columns = kind.sides(hazards)
        return rows[..., :, None] + columns[..., None, :]

    ended = unions.whole * (1 - outer(*kind.sides(halves)))
    table = ended * divide(of_couples(cause), of_couples(total))
    return np.asarray(table if unions.by_duration is None else table.sum(-3))


def _convert(
    state: State, unions: Unions, table: Array, people: Draft, events: dict[str, Array]
) -> None:
    """Take the partners out of their statuses, and count them as entering the other kind."""
    kind, other = unions.kind, state.of_kind(unions.kind.becomes).kind
    partners = kind.partners(table)
    entering = state.only(people.take_partners(kind, partners))
    add_events(events, {kind.events.converted: table, kind.events.converting: partners})
    add_events(events, {other.events.formed: table, other.events.entering: entering})
