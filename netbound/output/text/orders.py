"""The order list, as `netbound dispatch` gives it in JSON and CSV. An order is an amount to make, move or keep in the
first period, and a record is its JSON.
"""

from netbound.answers.results.orders import Order, OrderList
from netbound.output.table import Record


def orders_record(orders: OrderList | None) -> Record | None:
    if orders is None:
        return None
    return {
        **vars(orders),
        "first_day": orders.first_day and orders.first_day.isoformat(),
        "orders": list(map(_order_record, orders.orders)),
        "stock": list(map(_order_record, orders.stock)),
    }


def order_rows(orders: OrderList | None) -> list[Record]:
    """Return a row for each order, and then for each stock."""
    if orders is None:
        return []
    return [_order_record(order) | {"basis": orders.basis} for order in (*orders.orders, *orders.stock)]


def _order_record(order: Order) -> Record:
    return {
        "action": order.action,
        "id": order.id,
        "from": order.initial,
        "to": order.terminal,
        "amount": order.amount,
        "low": order.low,
        "high": order.high,
        "is_firm": order.is_firm,
        "takes": order.takes,
        "arrives": order.arrives and order.arrives.isoformat(),
    }
