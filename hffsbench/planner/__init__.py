"""A planner's side: from a table of orders to a shop, and from a schedule to a plan."""
