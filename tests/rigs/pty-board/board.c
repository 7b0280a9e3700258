// A serial board on a pseudo-terminal: board LINK makes LINK lead to its port, and echoes. See README.md.
#define _GNU_SOURCE
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static int board;

static void send_all(const char *bytes, size_t count)
{
    for (ssize_t sent; count > 0; bytes += sent, count -= sent) {
        sent = write(board, bytes, count);
        if (sent < 0) exit(1);
    }
}

// Each line has 40 bytes, and begins with its number.
static void send_lines(long count)
{
    char block[4096];
    for (long number = 0; number < count;) {
        size_t used = 0;
        while (number < count && used + 41 <= sizeof block) used += sprintf(block + used, "%09ld,abcdefghijklmnopqrstuvwxyz012\n", number++);
        send_all(block, used);
    }
}

int main(int count, char **arguments)
{
    if (count != 2) return 2;
    board = posix_openpt(O_RDWR | O_NOCTTY);
    if (board < 0 || grantpt(board) || unlockpt(board)) return 1;

    // Without a holder of its own, the terminal would hang up each time that its user closes it.
    unlink(arguments[1]);
    if (open(ptsname(board), O_RDWR | O_NOCTTY) < 0 || symlink(ptsname(board), arguments[1])) return 1;

    char received[4097];
    for (ssize_t length; (length = read(board, received, sizeof received - 1)) > 0;) {
        long lines;
        received[length] = 0;
        if (strcmp(received, "!!leave\n") == 0) return 0;
        if (strcmp(received, "!!deaf\n") == 0) pause();
        if (sscanf(received, "!!lines %ld", &lines) == 1) send_lines(lines);
        else send_all(received, length);
    }
    return 1;
}
