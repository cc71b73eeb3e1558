"""Downloads and streams that arrive through an MQTT broker, and results that leave by it."""
