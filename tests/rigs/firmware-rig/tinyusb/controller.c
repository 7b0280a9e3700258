/* A device controller as TinyUSB's dcd.h describes it. The stack arms an endpoint with a buffer, and is told when that is done. */
#include "controller.h"
#include "device/dcd.h"

enum { PORT = 0 };

typedef struct {
    int packet_size;
    bool is_stalled;
    bool is_armed;
    uint8_t *buffer;
    int length;
    int transferred;
} Endpoint;

static Endpoint endpoints[ENDPOINT_ADDRESSES];

/* The linker's --wrap puts this around the task that every example calls in its main loop. */
void __real_tud_task_ext(uint32_t timeout, bool in_isr);
void __wrap_tud_task_ext(uint32_t timeout, bool in_isr) {
    bus_poll();
    __real_tud_task_ext(timeout, in_isr);
}

static void open_endpoint(int address, int packet_size) { endpoints[address] = (Endpoint){.packet_size = packet_size}; }

static void finish_packet(int address, int packet_length) {
    Endpoint *endpoint = &endpoints[address];
    if (packet_length == endpoint->packet_size && endpoint->transferred < endpoint->length) return;
    endpoint->is_armed = false;
    dcd_event_xfer_complete(PORT, address, endpoint->transferred, XFER_RESULT_SUCCESS, false);
}

/* What the bus calls. */

void controller_reset(void) {
    memset(endpoints, 0, sizeof endpoints);
    dcd_event_bus_reset(PORT, TUSB_SPEED_FULL, false);
}

void controller_setup(const uint8_t *setup) {
    open_endpoint(0, CFG_TUD_ENDPOINT0_SIZE);
    open_endpoint(DIRECTION_IN, CFG_TUD_ENDPOINT0_SIZE);
    dcd_event_setup_received(PORT, setup, false);
}

int controller_packet_size(int address) { return endpoints[address].packet_size; }

int controller_in(int address, uint8_t *packet) {
    Endpoint *endpoint = &endpoints[address];
    if (endpoint->is_stalled) return STALL;
    if (!endpoint->is_armed) return NAK;

    int length = TU_MIN(endpoint->packet_size, endpoint->length - endpoint->transferred);
    memcpy(packet, endpoint->buffer + endpoint->transferred, length);
    endpoint->transferred += length;
    finish_packet(address, length);
    return length;
}

int controller_out(int address, const uint8_t *packet, int length) {
    Endpoint *endpoint = &endpoints[address];
    if (endpoint->is_stalled) return STALL;
    if (!endpoint->is_armed) return NAK;

    int kept = TU_MIN(length, endpoint->length - endpoint->transferred);
    memcpy(endpoint->buffer + endpoint->transferred, packet, kept);
    endpoint->transferred += kept;
    finish_packet(address, length);
    return length;
}

/* What the stack calls. */

bool dcd_edpt_open(uint8_t port, const tusb_desc_endpoint_t *descriptor) {
    open_endpoint(descriptor->bEndpointAddress, descriptor->wMaxPacketSize);
    return true;
}

void dcd_edpt_close(uint8_t port, uint8_t address) { endpoints[address] = (Endpoint){0}; }

void dcd_edpt_close_all(uint8_t port) {
    for (int number = 1; number < TUP_DCD_ENDPOINT_MAX; number++) {
        dcd_edpt_close(port, number);
        dcd_edpt_close(port, number | DIRECTION_IN);
    }
}

bool dcd_edpt_xfer(uint8_t port, uint8_t address, uint8_t *buffer, uint16_t length) {
    Endpoint *endpoint = &endpoints[address];
    endpoint->buffer = buffer;
    endpoint->length = length;
    endpoint->transferred = 0;
    endpoint->is_armed = true;
    return true;
}

/* dcd.h asks that a stall drop the transfer that was armed. */
void dcd_edpt_stall(uint8_t port, uint8_t address) {
    endpoints[address].is_stalled = true;
    endpoints[address].is_armed = false;
}

void dcd_edpt_clear_stall(uint8_t port, uint8_t address) { endpoints[address].is_stalled = false; }

/* The stack leaves the status stage of SET_ADDRESS to the controller. */
void dcd_set_address(uint8_t port, uint8_t address) { dcd_edpt_xfer(port, DIRECTION_IN, NULL, 0); }

bool dcd_init(uint8_t port, const tusb_rhport_init_t *settings) { return true; }

/* This bus has no isochronous pipes, interrupts, frames or suspend. */
bool dcd_edpt_iso_alloc(uint8_t port, uint8_t address, uint16_t size) { return false; }
bool dcd_edpt_iso_activate(uint8_t port, const tusb_desc_endpoint_t *descriptor) { return false; }
void dcd_int_enable(uint8_t port) {}
void dcd_int_disable(uint8_t port) {}
void dcd_int_handler(uint8_t port) {}
void dcd_sof_enable(uint8_t port, bool is_enabled) {}
void dcd_remote_wakeup(uint8_t port) {}
