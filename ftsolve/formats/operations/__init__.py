"""The tables behind decisions at a plant: schedules, scenarios, hazard curves and the like."""
