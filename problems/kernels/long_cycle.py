"""The paint factory with constant, Ebert's and Model I's productivity (thesis chapters III-V)."""

from .accounts import close, closing_stock, quadratic_costs
from .curves import mean_cost, primitive, unit_cost
from .jit import inlined
from .records import Decided, Record, Records


@inlined
def constant(plant: Record, now: Record, mix: Records, decided: Decided, demand: float) -> None:
    now.productivity = plant.productivity
    _paint_factory(plant, now, decided, demand)


@inlined
def ebert(plant: Record, now: Record, mix: Records, decided: Decided, demand: float) -> None:
    learn(plant, now, mix, decided[1])
    _paint_factory(plant, now, decided, demand)


@inlined
def model1(plant: Record, now: Record, mix: Records, decided: Decided, demand: float) -> None:
    workforce, production, _ = decided
    larger = max(workforce, now.workforce)
    turn = abs(workforce - now.workforce) / larger if larger > 0 else 0.0
    now.disrupted = turn > plant.threshold
    if now.disrupted:
        weight = 1.0 if workforce > now.workforce else plant.layoff_weight
        relearnt = min(max(plant.rate * (weight * turn - plant.offset), 0.0), 1.0)
        for i in range(now.parts):
            mix[i].amount *= 1.0 - relearnt
        new = mix[now.parts]
        new.amount, new.mark, new.memo = relearnt, now.output, primitive(0.0, plant.learning)
        now.parts += 1

    learn(plant, now, mix, production)
    now.carried = now.parts > 1 and _is_carried(plant, now, mix, now.output + production)
    if not now.carried or (plant.as_published and now.period == 0):
        mix[0].amount = 1.0
        now.parts = 1
    _paint_factory(plant, now, decided, demand)


@inlined
def learn(plant: Record, now: Record, mix: Records, production: float) -> None:
    """Set the period's productivity. Each part's `memo` holds its primitive, to save a power."""
    mean = 0.0
    for i in range(now.parts):
        part = mix[i]
        after = primitive(now.output + production - part.mark, plant.learning)
        made = now.output - part.mark
        mean += part.amount * mean_cost(made, production, part.memo, after, plant.learning)
        part.memo = after
    now.productivity = 1.0 / (plant.first_unit_cost * mean)


@inlined
def _is_carried(plant: Record, now: Record, mix: Records, output: float) -> bool:
    """Whether the mix's last unit costs enough more than that of an undisturbed plant."""
    # The primitives bound both unit costs without further powers, and that usually settles it.
    at_least = 0.0
    for i in range(now.parts):
        at_least += mix[i].amount * min(mix[i].memo / (output - mix[i].mark + 0.5), 1.0)
    if at_least * (1.0 - plant.carry_threshold) * output > mix[0].memo:
        return True
    unit = 0.0
    for i in range(now.parts):
        unit += mix[i].amount * unit_cost(output - mix[i].mark, plant.learning)
    return bool((unit - unit_cost(output, plant.learning)) / unit > plant.carry_threshold)


@inlined
def _paint_factory(plant: Record, now: Record, decided: Decided, demand: float) -> None:
    workforce, production, _ = decided
    stock = closing_stock(now, production, demand)
    now.payroll = plant.payroll * workforce
    now.overtime_cost = (
        plant.overtime * (production - now.productivity * workforce) ** 2
        + plant.per_unit * production
        - plant.per_worker * workforce
    )
    quadratic_costs(plant, now, workforce, stock)
    close(plant, now, workforce, production, stock)
