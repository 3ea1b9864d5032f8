"""The models with linear costs that the thesis reviews in chapter III."""

from .accounts import close, closing_stock, resize_classes
from .jit import inlined
from .long_cycle import learn
from .records import Decided, Record, Records


@inlined
def hanssmann_hess(plant: Record, now: Record, _: Records, decided: Decided, demand: float) -> None:
    workforce, production, _length = decided
    now.productivity = plant.productivity
    now.payroll = plant.payroll * workforce
    now.overtime_cost = plant.overtime_wage * max(production / now.productivity - workforce, 0.0)
    _settle(plant, now, decided, demand, 0.0)


@inlined
def ebert_costs(plant: Record, now: Record, mix: Records, decided: Decided, demand: float) -> None:
    workforce, production, _ = decided
    learn(plant, now, mix, production)
    excess = max(production / now.productivity - workforce, 0.0)
    now.payroll = (plant.payroll + plant.overhead) * workforce
    now.overtime_cost = plant.overtime_wage * excess + plant.overtime_growth * excess**2
    _settle(plant, now, decided, demand, plant.inventory_target)


@inlined
def orrbeck(plant: Record, now: Record, classes: Records, decided: Decided, demand: float) -> None:
    """A class's `mark` is the periods that it has served, and its `memo` its output per member."""
    workforce, production, _ = decided
    resize_classes(now, classes, workforce)
    capacity = wages = 0.0
    for i in range(now.parts):
        group = classes[i]
        group.memo = plant.productivity * _grown(plant, group.mark, plant.novice_output)
        capacity += group.amount * group.memo
        wages += group.amount * _grown(plant, group.mark, plant.novice_wage)
    now.productivity = capacity / workforce if workforce > 0 else 0.0
    now.payroll = plant.payroll * wages
    now.regular_output = min(production, capacity)

    left = production - now.regular_output
    now.overtime_cost = now.overtime_output = 0.0
    for i in range(now.parts):
        group = classes[i]
        units = min(left, plant.overtime_cap * group.amount * group.memo)
        if units > 0:
            wage = plant.overtime_wage * _grown(plant, group.mark, plant.novice_wage)
            now.overtime_cost += wage * units / group.memo
            now.overtime_output += units
            left -= units
        group.mark += 1.0
    now.subcontracted = left
    now.subcontracting_cost = plant.outside_price * left
    _settle(plant, now, decided, demand, 0.0)


@inlined
def _grown(plant: Record, served: float, novice_share: float) -> float:
    """A share that rises in equal steps from a novice's to 1."""
    return float(novice_share + (1.0 - novice_share) * min(served / plant.steps, 1.0))


@inlined
def _settle(plant: Record, now: Record, decided: Decided, demand: float, target: float) -> None:
    workforce, production, _ = decided
    stock = closing_stock(now, production, demand)
    change = workforce - now.workforce
    now.hiring_layoff = max(plant.hiring * change, -plant.layoff * change)
    now.inventory_cost = max(plant.holding * (stock - target), plant.shortage * (target - stock))
    close(plant, now, workforce, production, stock)
