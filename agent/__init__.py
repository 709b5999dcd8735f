"""The scheduling decisions, and around them MQTT, timers, the web board and the commands."""
