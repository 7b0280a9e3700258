/* The board's second interface, whose endpoints are isochronous. It is a part of board.c. See README.md. */
enum { STREAM_IN = 0x83, STREAM_OUT = 0x03, MOST_FRAMES_BEHIND = 100 };

static struct {
    int present, setting, size, per_frame, is_read, is_written, misses, redoes, is_full;
    uint32_t number, taken, hash;
    long read_gap, write_gap;
} stream;

static int is_stream(int ep) { return stream.present && (ep & 0x7f) == 3; }

static void select_stream(int setting) {
    for (int ep = STREAM_OUT; ep <= STREAM_IN; ep += 0x80)
        for (Request *r; (r = take(&pending[ep], NULL, NULL));) complete(r, -ESHUTDOWN);
    stream.setting = setting;
    stream.is_read = stream.is_written = stream.read_gap = stream.write_gap = 0;
}

/* Setting 0 has no endpoints, setting 1 has both, and setting 2 asks for more than the bus has. */
static void offer_stream(int present) {
    const uint8_t both[] = {
        9, 4, 1, 0, 0, 0xff, 0, 0, 0,
        9, 4, 1, 1, 2, 0xff, 0, 0, 0, 7, 5, STREAM_IN, 1, 64, 0, 1, 7, 5, STREAM_OUT, 1, 64, 0, 1,
        9, 4, 1, 2, 2, 0xff, 0, 0, 0, 7, 5, STREAM_IN, 1, 0xff, 3, 1, 7, 5, STREAM_OUT, 1, 0xff, 3, 1};
    uint8_t *configuration = descriptors + 18;
    if (stream.present) configuration[2] -= sizeof both;
    uint8_t *added = configuration + configuration[2];
    select_stream(0);
    memset(&stream, 0, sizeof stream);
    configuration[4] = 1 + present;
    if (!present) return;

    memcpy(added, both, sizeof both);
    configuration[2] += sizeof both;
    int is_high_speed = getenv("BOARD_HIGH_SPEED") != NULL;
    stream.present = 1;
    stream.per_frame = is_high_speed ? 8 : 1;
    stream.size = is_high_speed ? 3 * 1024 : 64;
    for (int at = 22; is_high_speed && at <= 29; at += 7) added[at] = 0, added[at + 1] = 0x14;
}

static int send_packet(uint8_t *room, struct usbdevfs_iso_packet_desc *packet) {
    uint32_t number = stream.number++;
    int size = number % 50 == 49 ? stream.size + 1 : number % 8 == 7 ? 0 : stream.size - number % 5;
    packet->status = size > packet->length ? -EOVERFLOW : 0;
    packet->actual_length = size = MIN(size, packet->length);
    memset(room, (uint8_t)number, size);
    memcpy(room, &number, MIN(size, sizeof number));
    return size;
}

static int receive_packet(const uint8_t *data, struct usbdevfs_iso_packet_desc *packet) {
    stream.taken++;
    stream.hash = stream.hash * 31 + packet->length;
    for (unsigned i = 0; i < packet->length; i++) stream.hash = stream.hash * 31 + data[i];
    packet->status = 0;
    return packet->actual_length = packet->length;
}

/* One service interval; returns whether a URB was there for it. */
static int serve_stream(int ep) {
    Request *r = pending[ep].head;
    if (!r) return 0;
    struct usbdevfs_urb *u = r->urb;
    struct usbdevfs_iso_packet_desc *packet = u->iso_frame_desc + r->served++;
    uint8_t *at = (uint8_t *)u->buffer + r->offset;
    r->offset += packet->length;
    int is_missed = stream.misses > 0;
    if (is_missed) stream.number += ep == STREAM_IN;
    else if (ep == STREAM_IN) stats.bytes_in += send_packet(at, packet);
    else stats.bytes_out += receive_packet(at, packet);
    u->actual_length += packet->actual_length;
    if (r->served < u->number_of_packets) return 1;

    take(&pending[ep], NULL, NULL);
    stream.misses -= is_missed;
    if (stream.redoes > 0 && pending[ep].head) {
        stream.redoes--;
        r->served = r->offset = u->actual_length = 0;
        push(&pending[ep], r);
    } else complete(r, is_missed ? -EXDEV : 0);
    return 1;
}

/* An interval with no URB counts as missed once another is served after it. */
static int run_stream_frame(void) {
    int moved = 0;
    for (int i = 0; stream.setting && i < stream.per_frame; i++) {
        if (serve_stream(STREAM_IN)) moved++, stream.is_read = 1, stats.missed_intervals += stream.read_gap, stream.read_gap = 0;
        else if (stream.is_read && frame_us) stream.number++, stream.read_gap++;
        if (serve_stream(STREAM_OUT)) moved++, stream.is_written = 1, stats.missed_intervals += stream.write_gap, stream.write_gap = 0;
        else if (stream.is_written && frame_us) stream.write_gap++;
    }
    return moved;
}

/* Unlike the board's other frames these are made up for when its thread is late, since a client times a stream by the clock. */
static void catch_up_stream(int64_t now, int64_t frame) {
    static int64_t due;
    if (due < now - MOST_FRAMES_BEHIND * frame) due = now - MOST_FRAMES_BEHIND * frame;
    for (; due <= now; due += frame) run_stream_frame();
}

static int check_stream(struct usbdevfs_urb *u) {
    if (!stream.setting) return -ENOENT;
    if (u->type != USBDEVFS_URB_TYPE_ISO || u->number_of_packets < 1 || u->number_of_packets > 128) return -EINVAL;
    for (int i = 0; i < u->number_of_packets; i++) {
        if (u->iso_frame_desc[i].length > stream.size) return -EMSGSIZE;
        u->iso_frame_desc[i].status = -EXDEV;
        u->iso_frame_desc[i].actual_length = 0;
    }
    return stream.is_full ? -ENOSPC : 0;
}

static int command_stream(const char *command) {
    int value;
    if (sscanf(command, "streaming=%d", &value) == 1) offer_stream(value);
    else return sscanf(command, "miss=%d", &stream.misses) || sscanf(command, "redo=%d", &stream.redoes)
        || sscanf(command, "full=%d", &stream.is_full);
    return 1;
}
