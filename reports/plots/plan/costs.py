"""The total cost in its parts."""

from optimize.advice.fair_comparison import is_out_of_balance
from optimize.evaluation.costs import CostModel, cost_model
from reports.plots import style
from reports.plots.style import Spec, rounded, safe
from reports.text.wording import currency_of
from reports.views.shown_plan import ShownPlan
from simcore.model.figures import Figures


def cost_parts(figures: Figures, costs: CostModel) -> dict[str, float]:
    """They add up to `total_cost`."""
    return {
        "Car-km": costs.cost_of(car_km=figures.car_km or 0),
        "Train-km": costs.cost_of(train_km=figures.train_km or 0),
        "Train-hours": costs.cost_of(train_hours=figures.train_hours),
        "Energy": costs.cost_of(kwh=figures.energy_kwh or 0),
        "Fleet": costs.cost_of(fleet_cars=figures.fleet_cars or 0),
        "Passengers' time": figures.passenger_cost or 0,
        "Freight revenue": -(figures.freight_revenue or 0),
    }


def cost_chart(view: ShownPlan) -> Spec:
    """Beside those of any reference plan. Its fleet is no fair measure if its stock does not balance."""
    currency = currency_of(view.scenario)
    traces = []
    beside = view.baseline if view.baseline and view.baseline.figures.total_cost is not None else None
    no_fleet = beside is not None and is_out_of_balance(beside.figures)
    numbers = {"texttemplate": "%{x:,.0f}", "textposition": "outside", "cliponaxis": False, "hoverinfo": "skip"}
    for shown, colour in ((view, style.BLUE), (beside, "#b4bcc5")):
        if shown:
            parts = cost_parts(shown.figures, cost_model(view.scenario))
            if no_fleet:
                del parts["Fleet"]
            name = f"{safe(shown.called)}: {sum(parts.values()):,.0f} in all"
            costs = rounded(list(parts.values()), 2)
            traces.append(style.bars(name, costs, list(parts), colour, orientation="h", **numbers))
    amounts = [0, *(amount for trace in traces for amount in trace["x"])]
    room = 0.3 * (max(amounts) - min(amounts)) or 1
    title = f"Cost in the period ({safe(currency)})" if currency else "Cost in the period"
    span = [min(amounts) - room if min(amounts) < 0 else 0, max(amounts) + room]
    xaxis = style.axis(title, range=span, zeroline=True, zerolinecolor=style.GREY)
    yaxis = style.axis("", autorange="reversed", showgrid=False)
    heading = "The cost in its parts, without the fleet" if no_fleet else "The cost in its parts"
    return style.figure(heading, traces, 380, xaxis=xaxis, yaxis=yaxis, showlegend=True)
