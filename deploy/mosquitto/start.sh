#!/bin/sh
# Starts Mosquitto with accounts from the environment, keeping passwords off command lines:
#   MQTT_PASSWORD        the agent's
#   MACHINE_PASSWORDS    "lathe-4:secret mill-2:another"
set -euf
umask 077

# Unquoted on purpose: one account a word.
printf '%s\n' "duetime:$MQTT_PASSWORD" ${MACHINE_PASSWORDS:-} >data/passwords
if grep -qvE '^[^:[:space:]]+:[^:[:space:]]+$' data/passwords; then
  rm data/passwords
  echo 'passwords must hold no ":" or space; write MACHINE_PASSWORDS="name:password ..."' >&2
  exit 2
fi
mosquitto_passwd -U data/passwords
cat config/acl >data/acl # Mosquitto wants a file of its own that others cannot read

exec mosquitto -c config/mosquitto.conf
