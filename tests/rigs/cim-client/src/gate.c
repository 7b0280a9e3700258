/* Keeps libmi's I/O thread still while another thread starts an operation.
 *
 * libmi gives a new socket to its I/O thread first, and stores the connection's credentials afterwards. If that thread is still
 * awake from the last operation, it sends at once, and the request fails with AccessDenied or the process crashes.
 * So the I/O thread holds this gate whenever it is outside select(), and CimGlue holds it around each start. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <string.h>
#include <sys/select.h>

static pthread_mutex_t gate = PTHREAD_MUTEX_INITIALIZER;
static __thread int holds_gate;

void gate_enter(void)
{
    pthread_mutex_lock(&gate);
    holds_gate = 1;
}

void gate_leave(void)
{
    if (!holds_gate) return;
    holds_gate = 0;
    pthread_mutex_unlock(&gate);
}

static int is_in_libmi(const void *address)
{
    Dl_info module;
    return dladdr(address, &module) && strstr(module.dli_fname, "/libmi.so");
}

int select(int count, fd_set *reads, fd_set *writes, fd_set *errors, struct timeval *timeout)
{
    __typeof__(select) *real_select = dlsym(RTLD_NEXT, "select");
    if (!is_in_libmi(__builtin_return_address(0))) return real_select(count, reads, writes, errors, timeout);

    gate_leave();
    int ready = real_select(count, reads, writes, errors, timeout);
    int cause = errno;
    gate_enter();
    errno = cause;
    return ready;
}
