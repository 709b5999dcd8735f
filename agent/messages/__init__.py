"""The messages that users send and receive, whether by MQTT or by HTTP."""
