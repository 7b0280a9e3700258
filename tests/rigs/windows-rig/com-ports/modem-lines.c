// Preloaded into Wine, which opens no port without modem lines: gives a pseudo-terminal those, with DTR wired to DSR and RTS to CTS.
#include <errno.h>
#include <linux/serial.h>
#include <stdarg.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <unistd.h>

int ioctl(int file, unsigned long request, ...)
{
    static int lines;
    va_list rest;
    va_start(rest, request);
    int *value = va_arg(rest, int *);
    va_end(rest);

    int result = syscall(SYS_ioctl, file, request, value);
    if (result >= 0 || errno != ENOTTY) return result;
    switch (request) {
    case TIOCMGET: *value = lines | (lines & TIOCM_DTR ? TIOCM_DSR : 0) | (lines & TIOCM_RTS ? TIOCM_CTS : 0); return 0;
    case TIOCMSET: lines = *value & (TIOCM_DTR | TIOCM_RTS); return 0;
    case TIOCMBIS: lines |= *value; return 0;
    case TIOCMBIC: lines &= ~*value; return 0;
    case TIOCGICOUNT: memset(value, 0, sizeof(struct serial_icounter_struct)); return 0;
    default: return result;
    }
}
