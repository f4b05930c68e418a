import atexit
import socket


def reserved_port() -> int:
    """A loopback port for a program that starts later, or starts again.

    A port that was merely free may be handed to a parallel test meanwhile. One that stays bound
    is not; and since nothing listens on it, a server that sets SO_REUSEADDR can still take it.
    """
    holder = socket.socket()
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    holder.bind(("127.0.0.1", 0))
    atexit.register(holder.close)
    return holder.getsockname()[1]
