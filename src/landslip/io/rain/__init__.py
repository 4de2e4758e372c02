"""Rain from tables of gauges, and from radar or forecast maps."""
