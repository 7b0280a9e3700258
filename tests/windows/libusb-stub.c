/*
 * Stands in for libusb 1.0.30 over WinUSB, which Wine lacks; with -DOLD, for a version without RAW_IO and device strings.
 * It keeps the rules that libusb's source and documentation state, and appends the calls that matter to the file STUB_LOG.
 *
 *   1-1      1209:0010  WinUSB. Echoes 0x01 to 0x81. It announces 3 interfaces and has 2. The second setting of interface 1 has
 *                       the isochronous endpoint 0x83, which the vendor requests of enum fault disturb.
 *   1-2      1209:0011  Windows' HID driver, which makes up the configuration.
 *   1-3...   1209:0012  13 devices that cannot be opened.
 */
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>

#define API __declspec(dllexport)
enum { BOARD = 1, HID = 2, DEVICES = 15, PACKET = 64, LONGEST_RAW = 4096, MOST_PENDING = 64, MOST_PACKETS = 128 };
enum { IO = -1, INVALID_PARAM = -2, BUSY = -6, NOT_SUPPORTED = -12 };
enum { COMPLETED = 0, FAILED = 1, CANCELLED = 3, STALL = 4, NO_DEVICE = 5, WAITING = -1 };
enum { ISOCHRONOUS = 1, INTERRUPT = 3, VENDOR_REQUEST = 0x40 };

/* The value of such a request counts the isochronous transfers that succeed first. */
enum fault { NONE, REFUSE_ONE, FAIL_ONE, FAIL_ONE_AND_REFUSE_ITS_REPEAT, UNPLUG };

/* A device, and its handle, is its port number. */
typedef intptr_t device;

typedef struct transfer {
    device handle;
    uint8_t flags, endpoint, type;
    unsigned timeout;
    int status, length, actual_length;
    void (*callback)(struct transfer *);
    void *user_data;
    uint8_t *buffer;
    int packet_count;
    struct { unsigned length, actual_length; int status; } packets[MOST_PACKETS];

    /* libusb's own. */
    int outcome, is_repeat;
    void (*user_callback)(struct transfer *);
} transfer;

/* libusb's parsed descriptors. */
typedef struct { uint8_t fields[9]; const void *extra; int extra_length; } endpoint;
typedef struct { uint8_t fields[9]; const void *children, *extra; int extra_length; } parent;
typedef struct { const parent *first; int count; } interface_settings;

#define CONFIGURATION(length, interfaces) 9, 2, length, 0, interfaces, 1, 0, 0x80, 50
#define SETTING(number, setting, endpoints, class) 9, 4, number, setting, endpoints, class, 0, 0, 0
#define BULK(address) 7, 5, address, 2, PACKET, 0, 0
#define STREAM 7, 5, 0x83, ISOCHRONOUS, PACKET, 0, 1

static const uint8_t board_answer[] = {
    CONFIGURATION(57, 3), SETTING(0, 0, 2, 0xFF), BULK(0x01), BULK(0x81), SETTING(1, 0, 0, 0xFF), SETTING(1, 1, 1, 0xFF), STREAM };
static const endpoint stream = { { STREAM } };
static const endpoint pipes[] = { { { BULK(0x01) } }, { { BULK(0x81) } } };
static const parent board_settings[] = {
    { { SETTING(0, 0, 2, 0xFF) }, pipes }, { { SETTING(1, 0, 0, 0xFF) } }, { { SETTING(1, 1, 1, 0xFF) }, &stream }
};
static const interface_settings board_interfaces[] = { { board_settings, 1 }, { board_settings + 1, 2 } };
static const parent board_repaired = { { CONFIGURATION(57, 2) }, board_interfaces };

static const uint8_t hid_made_up[] = { CONFIGURATION(18, 1), SETTING(0, 0, 0, 3) };
static const parent hid_setting = { { SETTING(0, 0, 2, 3) }, pipes };
static const interface_settings hid_interface = { &hid_setting, 1 };
static const parent hid_cached = { { CONFIGURATION(32, 1) }, &hid_interface };

static SRWLOCK lock, event_lock;
static transfer *pending[MOST_PENDING];
static int pending_count, is_raw, echo_length = -1;
static uint8_t echo[PACKET];
static enum fault fault;
static int transfers_before_fault, is_unplugged;

static int note(const char *format, ...)
{
    FILE *log = fopen(getenv("STUB_LOG"), "a");
    va_list values;
    va_start(values, format);
    vfprintf(log, format, values);
    va_end(values);
    fputc('\n', log);
    return fclose(log);
}

static const char *text_of(device port, int type)
{
    return type == 0 ? "Stub works" : type == 1 ? "Stub device" : port == BOARD ? "board one" : "Other";
}

API const uint16_t *libusb_get_version(void)
{
#ifdef OLD
    static const uint16_t version[] = { 1, 0, 27, 0 };
#else
    static const uint16_t version[] = { 1, 0, 30, 0 };
#endif
    return version;
}

API intptr_t libusb_get_device_list(void *context, device **list)
{
    note("list");
    *list = calloc(DEVICES + 1, sizeof(device));
    for (int i = 0; i < DEVICES; i++) (*list)[i] = i + 1;
    return DEVICES;
}

API int libusb_get_device_descriptor(device port, uint8_t *bytes)
{
    const uint8_t descriptor[] = { 18, 1, 0, 2, 0, 0, 0, 64, 0x09, 0x12, 0x0F + min(port, 3), 0, 0, 1, 1, 2, port <= HID ? 3 : 0, 1 };
    memcpy(bytes, descriptor, sizeof descriptor);
    return 0;
}

API int libusb_get_config_descriptor(device port, uint8_t index, const parent **parsed)
{
    *parsed = port == HID ? &hid_cached : &board_repaired;
    return 0;
}

API int libusb_open(device port, device *handle)
{
    note("open %d", (int)port);
    *handle = port;
    return port <= HID ? 0 : NOT_SUPPORTED;
}

API int libusb_release_interface(device handle, int number)
{
    if (number == 0) is_raw = 0;
    return note("release %d", number);
}

API int libusb_init(void **context) { *context = &lock; return 0; }
API void libusb_free_device_list(device *list, int unreference) { free(list); }
API uint8_t libusb_get_bus_number(device port) { return 1; }
API uint8_t libusb_get_device_address(device port) { return port + 1; }
API int libusb_get_port_numbers(device port, uint8_t *numbers, int most) { *numbers = port; return 1; }
API int libusb_get_device_speed(device port) { return 2; }
API int libusb_claim_interface(device handle, int number) { return note("claim %d", number); }
API int libusb_set_interface_alt_setting(device handle, int number, int setting) { return note("setting %d %d", number, setting); }
API transfer *libusb_alloc_transfer(int packets) { return calloc(1, sizeof(transfer)); }
API int libusb_try_lock_events(void *context) { return !TryAcquireSRWLockExclusive(&event_lock); }
API void libusb_unlock_events(void *context) { ReleaseSRWLockExclusive(&event_lock); }
API void libusb_free_transfer(transfer *unused) { free(unused); }

#define ANSWERS(result, name) API int libusb_##name(void) { return result; }
ANSWERS(0, has_capability) ANSWERS(0, exit) ANSWERS(0, free_config_descriptor) ANSWERS(0, close) ANSWERS(0, set_configuration)
ANSWERS(0, clear_halt) ANSWERS(0, reset_device) ANSWERS(0, interrupt_event_handler) ANSWERS(0, hotplug_deregister_callback)
ANSWERS(NOT_SUPPORTED, kernel_driver_active) ANSWERS(NOT_SUPPORTED, detach_kernel_driver)
ANSWERS(NOT_SUPPORTED, attach_kernel_driver) ANSWERS(NOT_SUPPORTED, hotplug_register_callback)

#ifndef OLD
API int libusb_get_device_string(device port, int type, char *text, int size)
{
    return snprintf(text, size, "%s", text_of(port, type)) + 1;
}
API int libusb_get_max_raw_io_transfer_size(device handle, uint8_t address) { return handle == BOARD ? LONGEST_RAW : NOT_SUPPORTED; }

API int libusb_endpoint_set_raw_io(device handle, uint8_t address, int is_on)
{
    int is_busy = 0;
    AcquireSRWLockExclusive(&lock);
    for (int i = 0; i < pending_count; i++) is_busy |= pending[i]->endpoint == address;
    is_raw = is_on;
    ReleaseSRWLockExclusive(&lock);
    return note("raw %d%s", is_on, is_busy ? " while reads are pending" : "");
}
#endif

static void answer(transfer *control, const void *data, int length)
{
    control->actual_length = min(length, control->length - 8);
    control->outcome = COMPLETED;
    memcpy(control->buffer + 8, data, control->actual_length);
}

static void run_control(transfer *control)
{
    const uint8_t request = control->buffer[1], index = control->buffer[2], type = control->buffer[3];
    uint8_t bytes[64] = { 0 };
    control->outcome = STALL;
    if (control->buffer[0] == VENDOR_REQUEST) {
        fault = request;
        transfers_before_fault = index;
        control->outcome = COMPLETED;
    }
    else if (request == 0 || request == 10) answer(control, bytes, request == 0 ? 2 : 1);
    else if (request == 8) answer(control, "\1", 1);
    else if (request != 6) return;
    else if (type == 1) libusb_get_device_descriptor(control->handle, bytes), answer(control, bytes, 18);
    else if (type == 2 && index == 0 && control->handle == HID) answer(control, hid_made_up, sizeof hid_made_up);
    else if (type == 2 && index == 0) answer(control, board_answer, sizeof board_answer);
    else if (type == 3 && index == 0) answer(control, "\4\3\x09\4", 4);
    else if (type == 3 && index <= 3) {
        const char *text = text_of(control->handle, index - 1);
        for (bytes[0] = 2, bytes[1] = 3; *text; bytes[0] += 2) bytes[bytes[0]] = *text++;
        answer(control, bytes, bytes[0]);
    }
}

API int libusb_submit_transfer(transfer *t);

/* libusb's callback for an isochronous transfer. It repeats one that failed, and does not look whether that is refused. */
static void repeat_if_failed(transfer *t)
{
    t->callback = t->user_callback;
    if (t->status == COMPLETED) {
        t->callback(t);
        return;
    }
    t->is_repeat = 1;
    libusb_submit_transfer(t);
}

static int outcome_of_packets(void)
{
    if (is_unplugged) return NO_DEVICE;
    if (fault == NONE || fault == REFUSE_ONE || transfers_before_fault-- > 0) return COMPLETED;

    is_unplugged = fault == UNPLUG;
    fault = fault == FAIL_ONE_AND_REFUSE_ITS_REPEAT ? REFUSE_ONE : NONE;
    return is_unplugged ? NO_DEVICE : FAILED;
}

/* Each byte of a packet is its index in the transfer. */
static void fill_packets(transfer *t)
{
    for (int i = 0; i < t->packet_count; i++) {
        memset(t->buffer + i * PACKET, i, PACKET);
        t->packets[i].actual_length = PACKET;
        t->packets[i].status = COMPLETED;
    }
}

/* As in libusb, the callback is swapped before WinUSB is asked, and stays so after a refusal. */
static int start_packets(transfer *t)
{
    if (!t->is_repeat) {
        t->user_callback = t->callback;
        t->callback = repeat_if_failed;
    }
    if (is_unplugged) return IO;
    if (fault == REFUSE_ONE) {
        fault = NONE;
        return IO;
    }
    note(t->is_repeat ? "repeat" : "packets");
    t->is_repeat = 0;
    return 0;
}

static int start(transfer *t)
{
    for (int i = 0; i < pending_count; i++)
        if (pending[i] == t) return BUSY;
    if (t->type > INTERRUPT) return INVALID_PARAM;
    if (pending_count == MOST_PENDING) return IO;
    if (t->type == ISOCHRONOUS ? start_packets(t) != 0 : is_unplugged) return IO;

    t->outcome = WAITING;
    if (t->endpoint == 0) run_control(t);
    if (t->endpoint == 0x01) {
        memcpy(echo, t->buffer, t->actual_length = echo_length = min(t->length, PACKET));
        t->outcome = COMPLETED;
    }
    pending[pending_count++] = t;
    return 0;
}

API int libusb_submit_transfer(transfer *t)
{
    if (t->endpoint == 0x81) note("read %d", t->length);
    if (t->endpoint == 0x81 && is_raw && (t->length % PACKET || t->length > LONGEST_RAW)) return IO;

    AcquireSRWLockExclusive(&lock);
    const int result = start(t);
    ReleaseSRWLockExclusive(&lock);
    return result;
}

API int libusb_cancel_transfer(transfer *t)
{
    AcquireSRWLockExclusive(&lock);
    if (t->outcome == WAITING) t->outcome = CANCELLED;
    ReleaseSRWLockExclusive(&lock);
    return 0;
}

static void advance(transfer *waiting)
{
    if (waiting->type == ISOCHRONOUS) {
        waiting->outcome = outcome_of_packets();
        if (waiting->outcome == COMPLETED) fill_packets(waiting);
    } else if (echo_length >= 0) {
        memcpy(waiting->buffer, echo, waiting->actual_length = min(echo_length, waiting->length));
        waiting->outcome = COMPLETED;
        echo_length = -1;
    }
}

static transfer *take_finished(void)
{
    transfer *done = NULL;
    AcquireSRWLockExclusive(&lock);
    for (int i = 0; i < pending_count && !done; i++) {
        if (pending[i]->outcome == WAITING) advance(pending[i]);
        if (pending[i]->outcome == WAITING) continue;
        done = pending[i];
        memmove(pending + i, pending + i + 1, (--pending_count - i) * sizeof *pending);
    }
    ReleaseSRWLockExclusive(&lock);
    return done;
}

API int libusb_handle_events_timeout_completed(void)
{
    AcquireSRWLockExclusive(&event_lock);
    transfer *done = take_finished();
    if (done) {
        done->status = done->outcome;
        done->callback(done);
    }
    ReleaseSRWLockExclusive(&event_lock);
    return 0;
}

API int libusb_handle_events_completed(void)
{
    Sleep(1);
    return libusb_handle_events_timeout_completed();
}
