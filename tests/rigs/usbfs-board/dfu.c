/* With BOARD_DFU the board is a DFU 1.1 boot loader, which keeps only a hash of its image. It is a part of board.c. See README.md. */
enum { DFU_BLOCK = 2048, DFU_POLL_MS = 5 };
enum { DFU_DNLOAD = 0x2101, DFU_GETSTATUS = 0xa103, DFU_CLRSTATUS = 0x2104, DFU_GETSTATE = 0xa105, DFU_ABORT = 0x2106 };
enum { DFU_IDLE = 2, DFU_DNLOAD_SYNC, DFU_DNBUSY, DFU_DNLOAD_IDLE, DFU_MANIFEST_SYNC, DFU_ERROR = 10 };
enum { ERR_STALLEDPKT = 15 };

static struct {
    int present, state;
    uint16_t next_block;
    int64_t busy_until;
    struct { long downloads, statuses, stalls, images, bytes; uint32_t hash; int64_t first, last; } seen;
} dfu = {.state = DFU_IDLE};

static int64_t microseconds_now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return t.tv_sec * 1000000LL + t.tv_nsec / 1000;
}

static int stall_dfu(void) {
    dfu.state = DFU_ERROR;
    dfu.seen.stalls++;
    return -EPIPE;
}

static int download(int block, const uint8_t *data, int length) {
    dfu.seen.downloads++;
    if (dfu.state == DFU_DNLOAD_IDLE && !length) return dfu.state = DFU_MANIFEST_SYNC, 0;
    if (dfu.state == DFU_IDLE) dfu.next_block = dfu.seen.bytes = dfu.seen.hash = 0;
    else if (dfu.state != DFU_DNLOAD_IDLE) return stall_dfu();
    if (!length || length > DFU_BLOCK || block != dfu.next_block++) return stall_dfu();
    for (int i = 0; i < length; i++) dfu.seen.hash = dfu.seen.hash * 31 + data[i];
    dfu.seen.bytes += length;
    dfu.state = DFU_DNLOAD_SYNC;
    return length;
}

/* Manifestation takes no time, so dfuMANIFEST never shows. */
static int get_status(uint8_t *reply, int length) {
    dfu.seen.statuses++;
    if (dfu.state == DFU_DNLOAD_SYNC) dfu.state = DFU_DNBUSY, dfu.busy_until = microseconds_now() + DFU_POLL_MS * 1000;
    else if (dfu.state == DFU_DNBUSY) dfu.state = DFU_DNLOAD_IDLE;
    else if (dfu.state == DFU_MANIFEST_SYNC) dfu.state = DFU_IDLE, dfu.seen.images++;
    uint8_t status[6] = {dfu.state == DFU_ERROR ? ERR_STALLEDPKT : 0, dfu.state == DFU_DNBUSY ? DFU_POLL_MS : 0, 0, 0, dfu.state};
    memcpy(reply, status, length = MIN(length, sizeof status));
    return length;
}

/* Sees every control request, to time them all. Returns whether this one is for the boot loader. */
static int notice_dfu(const uint8_t *setup) {
    if (!dfu.present) return 0;
    dfu.seen.last = microseconds_now();
    if (!dfu.seen.first) dfu.seen.first = dfu.seen.last;
    return (setup[0] & 0x7f) == 0x21;
}

static int control_dfu(uint8_t *setup, int value, int length) {
    if (dfu.state == DFU_DNBUSY && microseconds_now() < dfu.busy_until) return stall_dfu();
    switch (setup[0] << 8 | setup[1]) {
    case DFU_DNLOAD: return download(value, setup + 8, length);
    case DFU_GETSTATUS: return get_status(setup + 8, length);
    case DFU_GETSTATE: return length ? setup[8] = dfu.state, 1 : 0;
    case DFU_CLRSTATUS: return dfu.state == DFU_ERROR ? dfu.state = DFU_IDLE, 0 : stall_dfu();
    case DFU_ABORT: return dfu.state == DFU_ERROR || dfu.state == DFU_DNBUSY ? stall_dfu() : (dfu.state = DFU_IDLE, 0);
    default: return stall_dfu();
    }
}

static void print_dfu_stats(int fd) {
    if (!dfu.present) return;
    dprintf(fd, ",\"ControlRequests\":%ld,\"Downloads\":%ld,\"Statuses\":%ld,\"Stalls\":%ld,\"Images\":%ld,\"ImageBytes\":%ld,"
                "\"ImageHash\":%u,\"Microseconds\":%ld", stats.submitted + stats.set_config + stats.set_interface, dfu.seen.downloads,
            dfu.seen.statuses, dfu.seen.stalls, dfu.seen.images, dfu.seen.bytes, dfu.seen.hash,
            (long)(dfu.seen.last - dfu.seen.first));
}
