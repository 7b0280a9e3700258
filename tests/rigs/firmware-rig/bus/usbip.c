/* The wire format is that of Linux's Documentation/usb/usbip_protocol.rst. All its numbers are big-endian. */
#include "usbip.h"
#include <arpa/inet.h>
#include <errno.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { VERSION = 0x0111, OP_REQ_DEVLIST = 0x8005, OP_REP_DEVLIST = 5, OP_REQ_IMPORT = 0x8003, OP_REP_IMPORT = 3 };
enum { CMD_SUBMIT = 1, CMD_UNLINK = 2, RET_SUBMIT = 3, RET_UNLINK = 4 };
enum { URB_ZERO_PACKET = 0x40, FULL_SPEED = 2, INTERFACE_DESCRIPTOR = 4, LAST_ENDPOINT = 15, LONGEST_URB = 16 << 20 };

typedef struct {
    uint16_t version, code;
    uint32_t status;
} Operation;

typedef struct {
    char path[256], bus_id[32];
    uint32_t bus_number, device_number, speed;
    uint16_t vendor_id, product_id, release;
    uint8_t class, subclass, protocol, configuration_value, configuration_count, interface_count;
} DeviceRecord;

typedef struct {
    uint32_t command, sequence_number, device_id, is_in, endpoint;
    union {
        uint32_t flags;            /* CMD_SUBMIT */
        uint32_t number_to_unlink; /* CMD_UNLINK */
        uint32_t status;           /* RET_SUBMIT and RET_UNLINK */
    };
    uint32_t length, start_frame, packet_count, interval;
    uint8_t setup[SETUP_LENGTH];
} UrbHeader;

static int listener = -1;
static int client = -1;
static bool is_imported;

/* A failure is not reported, since the next read shows that the client has left. */
static void send_bytes(const void *bytes, size_t length) { send(client, bytes, length, MSG_NOSIGNAL); }

static bool receive_bytes(void *bytes, size_t length) {
    return length == 0 || recv(client, bytes, length, MSG_WAITALL) == (ssize_t)length;
}

static void send_operation(int code) {
    Operation reply = {.version = htons(VERSION), .code = htons(code)};
    send_bytes(&reply, sizeof reply);
}

static uint16_t to_wire(const uint8_t *little_endian) { return htons(little_endian[0] | little_endian[1] << 8); }

static void send_device(const Descriptors *descriptors) {
    const uint8_t *device = descriptors->device;
    DeviceRecord record = {
        .bus_id = "1-1",
        .bus_number = htonl(1),
        .device_number = htonl(1),
        .speed = htonl(FULL_SPEED),
        .vendor_id = to_wire(device + 8),
        .product_id = to_wire(device + 10),
        .release = to_wire(device + 12),
        .class = device[4],
        .subclass = device[5],
        .protocol = device[6],
        .configuration_count = device[17],
        .interface_count = descriptors->configuration[4],
    };
    send_bytes(&record, sizeof record);
}

static void send_interfaces(const Descriptors *descriptors) {
    for (const uint8_t *descriptor = descriptors->configuration; descriptor[0] != 0; descriptor += descriptor[0]) {
        bool is_first_setting = descriptor[1] == INTERFACE_DESCRIPTOR && descriptor[3] == 0;
        if (!is_first_setting) continue;
        uint8_t class_subclass_protocol[4] = {descriptor[5], descriptor[6], descriptor[7]};
        send_bytes(class_subclass_protocol, sizeof class_subclass_protocol);
    }
}

static void send_list(const Descriptors *descriptors) {
    uint32_t device_count = htonl(1);
    send_operation(OP_REP_DEVLIST);
    send_bytes(&device_count, sizeof device_count);
    send_device(descriptors);
    send_interfaces(descriptors);
}

/* Serves a client's first message. Only an import keeps the connection open. */
static bool serve_operation(const Descriptors *descriptors) {
    Operation request;
    if (!receive_bytes(&request, sizeof request)) return false;
    if (ntohs(request.code) == OP_REQ_DEVLIST) send_list(descriptors);
    if (ntohs(request.code) != OP_REQ_IMPORT) return false;

    char bus_id[32];
    if (!receive_bytes(bus_id, sizeof bus_id)) return false;
    send_operation(OP_REP_IMPORT);
    send_device(descriptors);
    is_imported = true;
    return true;
}

static void send_result(int command, uint32_t sequence_number, int status, int length) {
    UrbHeader reply = {
        .command = htonl(command),
        .sequence_number = htonl(sequence_number),
        .status = htonl(status),
        .length = htonl(length),
    };
    send_bytes(&reply, sizeof reply);
}

void usbip_give_back(const Urb *urb) {
    send_result(RET_SUBMIT, urb->sequence_number, urb->status, urb->transferred);
    if (urb_is_in(urb)) send_bytes(urb->data, urb->transferred);
}

static bool serve_submit(const UrbHeader *header) {
    uint32_t endpoint = ntohl(header->endpoint);
    uint32_t length = ntohl(header->length);
    if (endpoint > LAST_ENDPOINT || length > LONGEST_URB) return false;

    Urb *urb = urb_submit(header->is_in ? endpoint | DIRECTION_IN : endpoint, length, header->setup);
    urb->sequence_number = ntohl(header->sequence_number);
    urb->wants_zero_packet = ntohl(header->flags) & URB_ZERO_PACKET;
    return urb_is_in(urb) || receive_bytes(urb->data, length);
}

/* A cancelled URB loses its data, as with Linux's server. */
static bool serve_unlink(const UrbHeader *header) {
    Urb *urb = pending_urbs;
    while (urb && urb->sequence_number != ntohl(header->number_to_unlink)) urb = urb->next;
    send_result(RET_UNLINK, ntohl(header->sequence_number), urb ? -ECONNRESET : 0, 0);
    if (urb) urb_free(urb);
    return true;
}

static bool serve_command(void) {
    UrbHeader header;
    if (!receive_bytes(&header, sizeof header)) return false;
    if (ntohl(header.command) == CMD_SUBMIT) return serve_submit(&header);
    if (ntohl(header.command) == CMD_UNLINK) return serve_unlink(&header);
    return false;
}

static void turn_on(int socket, int level, int option) {
    int on = 1;
    setsockopt(socket, level, option, &on, sizeof on);
}

void usbip_listen(void) {
    const char *port = getenv("USBIP_PORT");
    struct sockaddr_in address = {
        .sin_family = AF_INET,
        .sin_port = htons(port ? atoi(port) : 0),
        .sin_addr.s_addr = htonl(INADDR_LOOPBACK),
    };
    socklen_t size = sizeof address;
    listener = socket(AF_INET, SOCK_STREAM, 0);
    turn_on(listener, SOL_SOCKET, SO_REUSEADDR);
    if (bind(listener, (struct sockaddr *)&address, size) != 0 || listen(listener, SOMAXCONN) != 0) {
        perror("The firmware cannot listen");
        exit(EXIT_FAILURE);
    }

    getsockname(listener, (struct sockaddr *)&address, &size);
    printf("Listening on 127.0.0.1:%d\n", ntohs(address.sin_port));
}

bool usbip_wait(int milliseconds) {
    struct pollfd input = {.fd = client < 0 ? listener : client, .events = POLLIN};
    return poll(&input, 1, milliseconds) > 0;
}

bool usbip_serve(const Descriptors *descriptors) {
    if (client < 0) {
        client = accept(listener, NULL, NULL);
        turn_on(client, IPPROTO_TCP, TCP_NODELAY);
        return true;
    }

    bool stays = is_imported ? serve_command() : serve_operation(descriptors);
    if (stays) return true;
    close(client);
    client = -1;
    is_imported = false;
    return false;
}
