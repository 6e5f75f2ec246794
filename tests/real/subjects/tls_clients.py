"""tls_clients.py PORT CLIENTS ROUNDS: prints how many echoes came back, and how many of their
sessions were resumed. Each client resumes every second one."""
import socket
import ssl
import sys
from concurrent.futures import ThreadPoolExecutor

port, clients, rounds = map(int, sys.argv[1:])
context = ssl.create_default_context(cafile="certificate")


def echo(message, session):
    plain = socket.create_connection(("127.0.0.1", port))
    plain.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
    with context.wrap_socket(plain, server_hostname="localhost", session=session) as connection:
        connection.sendall(message)
        assert connection.recv(len(message)) == message
        result = connection.session, connection.session_reused
        connection.unwrap()
    return result


def work(client):
    session, resumed = None, []
    for i in range(rounds):
        session, reused = echo(f"{client}.{i} ".encode() * 99, session if i % 2 else None)
        resumed.append(reused)
    return resumed


with ThreadPoolExecutor(clients) as pool:
    results = sum(pool.map(work, range(clients)), [])
print(len(results), sum(results))
