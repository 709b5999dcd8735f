"""The real agent with no threads, sockets or waiting: a fake clock, broker and machines."""
