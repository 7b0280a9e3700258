#include "urb.h"
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum { LARGEST_PACKET = 1024 };

Urb *pending_urbs;

static bool is_control(const Urb *urb) { return (urb->address & ~DIRECTION_IN) == 0; }

bool urb_is_in(const Urb *urb) { return urb->address & DIRECTION_IN; }

Urb *urb_submit(int address, int length, const uint8_t *setup) {
    Urb *urb = calloc(1, sizeof *urb + length);
    urb->address = address;
    urb->length = length;
    urb->stage = is_control(urb) ? SETUP_STAGE : DATA_STAGE;
    memcpy(urb->setup, setup, SETUP_LENGTH);

    Urb **end = &pending_urbs;
    while (*end) end = &(*end)->next;
    *end = urb;
    return urb;
}

void urb_free(Urb *urb) {
    Urb **link = &pending_urbs;
    while (*link != urb) link = &(*link)->next;
    *link = urb->next;
    free(urb);
}

bool urb_is_next(const Urb *urb) {
    for (const Urb *older = pending_urbs; older != urb; older = older->next) {
        if (older->address == urb->address) return false;
        if (is_control(older) && is_control(urb)) return false;
    }
    return true;
}

static void complete(Urb *urb, int status) {
    urb->status = status;
    urb->stage = COMPLETE;
}

static void end_data_stage(Urb *urb) {
    if (is_control(urb)) urb->stage = STATUS_STAGE;
    else complete(urb, 0);
}

static int send_setup(Urb *urb) {
    controller_setup(urb->setup);
    urb->stage = urb->length > 0 ? DATA_STAGE : STATUS_STAGE;
    return SETUP_LENGTH;
}

static int receive_data(Urb *urb) {
    uint8_t packet[LARGEST_PACKET];
    int length = controller_in(urb->address, packet);
    if (length == NAK || length == STALL) return length;
    if (length > urb->length - urb->transferred) {
        complete(urb, -EOVERFLOW);
        return length;
    }

    memcpy(urb->data + urb->transferred, packet, length);
    urb->transferred += length;
    bool is_short = length < controller_packet_size(urb->address);
    if (is_short || urb->transferred == urb->length) end_data_stage(urb);
    return length;
}

static int send_data(Urb *urb) {
    int packet_size = controller_packet_size(urb->address);
    int length = controller_out(urb->address, urb->data + urb->transferred, MIN(packet_size, urb->length - urb->transferred));
    if (length == NAK || length == STALL) return length;

    urb->transferred += length;
    bool owes_zero_packet = urb->wants_zero_packet && !is_control(urb) && length == packet_size;
    if (urb->transferred == urb->length && !owes_zero_packet) end_data_stage(urb);
    return length;
}

/* The status is an empty packet that goes against the data, or IN if there was none. */
static int exchange_status(Urb *urb) {
    uint8_t packet[LARGEST_PACKET] = {0};
    bool has_read_data = urb_is_in(urb) && urb->length > 0;
    int length = has_read_data ? controller_out(0, packet, 0) : controller_in(DIRECTION_IN, packet);
    if (length == 0) complete(urb, 0);
    if (length > 0) complete(urb, -EOVERFLOW);
    return length;
}

static int move_packet(Urb *urb) {
    if (urb->stage == SETUP_STAGE) return send_setup(urb);
    if (urb->stage == STATUS_STAGE) return exchange_status(urb);
    return urb_is_in(urb) ? receive_data(urb) : send_data(urb);
}

bool urb_advance(Urb *urb) {
    int result = move_packet(urb);
    if (result == STALL) complete(urb, -EPIPE);
    return result != NAK;
}
