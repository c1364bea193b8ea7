"""Each unit's cars."""

from reports import style
from reports.style import Spec, safe
from simcore.plan import Plan


def car_allocation(plan: Plan) -> Spec:
    units = list(map(safe, plan.units))
    traces = [
        {"type": "bar", "name": name, "x": units, "y": cars.tolist(), "marker": {"color": colour}}
        for name, cars, colour in (
            ("passenger cars", plan.passenger_cars, style.BLUE),
            ("freight cars", plan.freight_cars, style.ORANGE),
        )
    ]
    xaxis, yaxis = (
        style.name_axis("Unit", plan.units, every=False),
        style.axis("Cars", dtick=max(1, int(plan.cars.max()) // 6)),
    )
    return style.figure("Car allocation", traces, 260, barmode="stack", xaxis=xaxis, yaxis=yaxis)
