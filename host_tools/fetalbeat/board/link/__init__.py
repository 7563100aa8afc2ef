"""The host's end of the serial link: ports, the client, and what is done through it."""
