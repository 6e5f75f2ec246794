// tls_server THREADS: an echo server on libssl, whose locks are all read-write locks. It listens on
// loopback, writes its port to the file `port`, and ends cleanly on SIGTERM.
#include <arpa/inet.h>
#include <err.h>
#include <openssl/ssl.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

enum { MAX_THREADS = 64 };

static SSL_CTX *context;
static int listener;

static void echo(SSL *session)
{
    char data[4096];
    for (int size; (size = SSL_read(session, data, sizeof data)) > 0;)
        SSL_write(session, data, size);
    SSL_shutdown(session);
}

static void *serve(void *unused)
{
    for (int client; (client = accept(listener, NULL, NULL)) >= 0; close(client)) {
        SSL *session = SSL_new(context);
        if (!session || !SSL_set_fd(session, client) || SSL_accept(session) != 1)
            errx(1, "a handshake failed");
        echo(session);
        SSL_free(session);
    }
    return unused;
}

static void listen_on_loopback(void)
{
    struct sockaddr_in address = {AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t size = sizeof address;
    listener = socket(AF_INET, SOCK_STREAM, 0);
    if (bind(listener, (struct sockaddr *)&address, size) || listen(listener, SOMAXCONN) ||
        getsockname(listener, (struct sockaddr *)&address, &size))
        err(1, "cannot listen");
    FILE *file = fopen("port", "w");
    if (!file || fprintf(file, "%d\n", ntohs(address.sin_port)) < 0 || fclose(file))
        err(1, "cannot write the port");
}

int main(int argc, char **argv)
{
    long count = argc == 2 ? strtol(argv[1], NULL, 10) : 0;
    if (count < 1 || count > MAX_THREADS)
        errx(2, "give a number of threads, from 1 to %d", MAX_THREADS);
    context = SSL_CTX_new(TLS_server_method());
    if (!context || !SSL_CTX_use_certificate_chain_file(context, "certificate") ||
        !SSL_CTX_use_PrivateKey_file(context, "key", SSL_FILETYPE_PEM))
        errx(1, "cannot load the certificate and key");
    // Sessions then go into the cache that the threads share, which makes them write as well.
    SSL_CTX_set_options(context, SSL_OP_NO_TICKET);

    sigset_t ending;
    sigemptyset(&ending);
    sigaddset(&ending, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &ending, NULL);
    signal(SIGPIPE, SIG_IGN);
    listen_on_loopback();
    pthread_t threads[MAX_THREADS];
    for (long i = 0; i < count; i++)
        if (pthread_create(&threads[i], NULL, serve, NULL))
            errx(1, "cannot start a thread");
    sigwait(&ending, &(int){0});
    shutdown(listener, SHUT_RDWR);
    for (long i = 0; i < count; i++)
        pthread_join(threads[i], NULL);
    SSL_CTX_free(context);
}
