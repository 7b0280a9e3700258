/* The LPC17xx's USB controller as the LPCUSB stack sees it. Each endpoint holds one packet, and has a handler for its interrupt. */
#include "controller.h"
#include "usbapi.h"
#include "usbhw_lpc.h"
#include <stdbool.h>
#include <string.h>

typedef struct {
    int packet_size;
    bool is_stalled;
    bool has_packet_to_send;
    U8 packet[64];
    U32 length;
    TFnEPIntHandler *handler;
} Endpoint;

static Endpoint endpoints[ENDPOINT_ADDRESSES];

static void deliver(int address, const U8 *packet, int length, int status) {
    Endpoint *endpoint = &endpoints[address];
    memcpy(endpoint->packet, packet, length);
    endpoint->length = length;
    endpoint->handler(address, status);
}

/* What the bus calls. */

/* The stack only logs a bus reset, so the boot loader keeps its state. */
void controller_reset(void) {}

void controller_setup(const uint8_t *setup) {
    endpoints[DIRECTION_IN].has_packet_to_send = false;
    endpoints[DIRECTION_IN].is_stalled = false;
    deliver(0, setup, SETUP_LENGTH, EP_STATUS_SETUP);
}

int controller_packet_size(int address) { return endpoints[address].packet_size; }

int controller_in(int address, uint8_t *packet) {
    Endpoint *endpoint = &endpoints[address];
    if (endpoint->is_stalled) return STALL;
    if (!endpoint->has_packet_to_send) return NAK;

    /* The handler may write the next packet. */
    int length = endpoint->length;
    memcpy(packet, endpoint->packet, length);
    endpoint->has_packet_to_send = false;
    endpoint->handler(address, 0);
    return length;
}

int controller_out(int address, const uint8_t *packet, int length) {
    if (!endpoints[address].handler) return NAK;
    deliver(address, packet, length, 0);
    return length;
}

/* What the stack calls. */

void USBHwISR(void) { bus_poll(); }

/* The boot loader disconnects as soon as it has taken DFU_DETACH, so that request's status stage must go out first. */
void USBHwConnect(BOOL is_connected) {
    if (!is_connected) bus_poll();
}

int USBHwEPWrite(U8 address, U8 *bytes, U32 length) {
    Endpoint *endpoint = &endpoints[address];
    memcpy(endpoint->packet, bytes, length);
    endpoint->length = length;
    endpoint->has_packet_to_send = true;
    return length;
}

int USBHwEPRead(U8 address, U8 *bytes, U32 room) {
    Endpoint *endpoint = &endpoints[address];
    if (bytes) memcpy(bytes, endpoint->packet, MIN(room, endpoint->length));
    return endpoint->length;
}

void USBHwRegisterEPIntHandler(U8 address, TFnEPIntHandler *handler) { endpoints[address].handler = handler; }
void USBHwEPConfig(U8 address, U16 packet_size) { endpoints[address].packet_size = packet_size; }
void USBHwEPStall(U8 address, BOOL is_stalled) { endpoints[address].is_stalled = is_stalled; }
U8 USBHwEPGetStatus(U8 address) { return endpoints[address].is_stalled ? EP_STATUS_STALLED : 0; }

BOOL USBHwInit(void) { return TRUE; }
void USBHwSetAddress(U8 address) {}
void USBHwConfigDevice(BOOL is_configured) {}
void USBHwRegisterDevIntHandler(TFnDevIntHandler *handler) {}
