// The cable: passes requests to a USB/IP server on this computer, and completes them as Windows would. The end of the connection is
// the unplug.
#include "model.h"

enum { SUBMIT = 1, UNLINK, SUBMIT_REPLY, UNLINK_REPLY };
enum { AS_SOON_AS_POSSIBLE = 0x02, ZERO_PACKET = 0x40 };
enum { LINUX_ENOENT = -2, LINUX_ENODEV = -19, LINUX_EPIPE = -32, LINUX_ECONNRESET = -104, LINUX_ESHUTDOWN = -108 };

#define STATUS_SUCCESS 0
#define STATUS_UNSUCCESSFUL 0xC0000001
#define STATUS_DEVICE_DATA_ERROR 0xC000009C
#define STATUS_DEVICE_NOT_CONNECTED 0xC000009D
#define STATUS_CANCELLED 0xC0000120

// On the wire, numbers are big-endian.
struct header {
    ULONG command, sequence, device_id, direction, endpoint;
    ULONG argument;    // a submit's flags, an unlink's victim, or a reply's status
    ULONG length, start_frame, packet_count, interval;
    WINUSB_SETUP_PACKET setup;
};

struct packet_row {
    ULONG offset, length, actual_length, status;
};

struct import_request {
    UCHAR version[2], code[2], status[4];
    char bus_id[32];
};

struct import_reply {
    UCHAR version[2], code[2];
    ULONG status;
    char path[256], bus_id[32];
    ULONG bus, address;
    UCHAR rest[16];
};

struct pending {
    struct request request;
    ULONG sequence, unlink_sequence;
    struct pending *next;
};

// Whoever takes both takes `sending` first. The reader takes only `lock`, so a send that blocks never stops the replies.
static SRWLOCK sending, lock;
static CONDITION_VARIABLE completed;
static struct pending *oldest;
static SOCKET server = INVALID_SOCKET;
static HANDLE reader;
static ULONG device_id, sequences;
static volatile unsigned plugging;
static volatile LONG has_stalled[256];
static volatile LONG64 bytes_before_failures[2];

EXPORT unsigned current_plugging(void) { return plugging; }

// What requests on the data pipes had moved when they stalled or met an unplug. libusb passes none of that on.
EXPORT LONG64 count_bytes_before_failures(BOOL is_in) { return bytes_before_failures[is_in != FALSE]; }

bool take_stall(UCHAR pipe) { return InterlockedExchange(&has_stalled[pipe], FALSE); }

// Replies.

static bool receive(void *buffer, ULONG length)
{
    for (ULONG done = 0; done < length;) {
        const int received = recv(server, (char *)buffer + done, length - done, 0);
        if (received <= 0) return false;
        done += received;
    }
    return true;
}

// Only the reader takes an entry out, so it may use one without the lock.
static struct pending *find_pending(ULONG sequence)
{
    AcquireSRWLockExclusive(&lock);
    struct pending *entry = oldest;
    while (entry && entry->sequence != sequence && entry->unlink_sequence != sequence) entry = entry->next;
    ReleaseSRWLockExclusive(&lock);
    return entry;
}

static void complete(struct pending *entry, ULONG status, ULONG length)
{
    const struct request request = entry->request;
    HANDLE event = request.overlapped->hEvent;

    AcquireSRWLockExclusive(&lock);
    struct pending **link = &oldest;
    while (*link != entry) link = &(*link)->next;
    *link = entry->next;
    ReleaseSRWLockExclusive(&lock);
    WakeAllConditionVariable(&completed);
    free(entry);

    request.overlapped->InternalHigh = length;
    request.overlapped->Internal = status;
    if (event) SetEvent(event);
    else PostQueuedCompletionStatus(request.port, length, request.key, request.overlapped);
}

static ULONG status_of(int linux_error)
{
    switch (linux_error) {
    case 0: return STATUS_SUCCESS;
    case LINUX_EPIPE: return STATUS_UNSUCCESSFUL;
    case LINUX_ENOENT: case LINUX_ECONNRESET: return STATUS_CANCELLED;
    case LINUX_ENODEV: case LINUX_ESHUTDOWN: return STATUS_DEVICE_NOT_CONNECTED;
    default: return STATUS_DEVICE_DATA_ERROR;
    }
}

// The packets' data has come back to back. Each is moved to its own offset, the last first so that none is overwritten.
static bool receive_packet_table(const struct request *request, ULONG data_length)
{
    for (ULONG i = 0; i < request->packet_count; i++) {
        struct packet_row row;
        if (!receive(&row, sizeof row)) return false;
        request->packets[i].Length = ntohl(row.actual_length);
        request->packets[i].Status = row.status ? USBD_STATUS_XACT_ERROR : USBD_STATUS_SUCCESS;
    }

    char *data = request->buffer;
    for (ULONG i = request->packet_count; i-- > 0;) {
        data_length -= request->packets[i].Length;
        memmove(data + request->packets[i].Offset, data + data_length, request->packets[i].Length);
    }
    return true;
}

static bool take_reply(const struct header *reply)
{
    struct pending *entry = find_pending(ntohl(reply->sequence));
    if (ntohl(reply->command) == UNLINK_REPLY) {
        // With no entry, the request has had its own reply.
        if (entry) complete(entry, STATUS_CANCELLED, 0);
        return true;
    }

    const ULONG length = ntohl(reply->length);
    if (!entry || length > entry->request.length) return false;
    const struct request *request = &entry->request;
    if (request->pipe & ENDPOINT_IN && !receive(request->buffer, length)) return false;
    if (!receive_packet_table(request, length)) return false;

    const int error = ntohl(reply->argument);
    if (error == LINUX_EPIPE) has_stalled[request->pipe] = TRUE;
    const ULONG status = status_of(error);
    const bool is_data_pipe = request->pipe & ~ENDPOINT_IN;
    if (is_data_pipe && status != STATUS_SUCCESS && status != STATUS_CANCELLED)
        bytes_before_failures[request->pipe >= ENDPOINT_IN] += length;
    complete(entry, status, length);
    return true;
}

static DWORD WINAPI read_replies(void *unused)
{
    struct header reply;
    while (receive(&reply, sizeof reply) && take_reply(&reply)) continue;

    AcquireSRWLockExclusive(&lock);
    plugging = 0;
    ReleaseSRWLockExclusive(&lock);
    while (oldest) complete(oldest, STATUS_DEVICE_NOT_CONNECTED, 0);
    return 0;
}

// Requests. A send that fails is left to the reader, which sees the end of the connection.

static void send_bytes(const void *bytes, ULONG length) { send(server, bytes, length, 0); }

static void send_submit(const struct request *request, ULONG sequence)
{
    const bool is_in = request->pipe & ENDPOINT_IN;
    const ULONG flags = (request->ends_with_short_packet ? ZERO_PACKET : 0) | (request->packets ? AS_SOON_AS_POSSIBLE : 0);
    const struct header header = {
        .command = htonl(SUBMIT),
        .sequence = htonl(sequence),
        .device_id = htonl(device_id),
        .direction = htonl(is_in),
        .endpoint = htonl(request->pipe & ~ENDPOINT_IN),
        .argument = htonl(flags),
        .length = htonl(request->length),
        .packet_count = htonl(request->packet_count),
        .interval = htonl(1),
        .setup = request->setup,
    };
    send_bytes(&header, sizeof header);
    if (!is_in && request->length > 0) send_bytes(request->buffer, request->length);
    for (ULONG i = 0; i < request->packet_count; i++) {
        const ULONG size = request->length / request->packet_count;
        const struct packet_row row = { .offset = htonl(i * size), .length = htonl(size) };
        send_bytes(&row, sizeof row);
    }
}

// Gives the request's sequence number, or 0 if its device has left.
static ULONG add_pending(const struct request *request)
{
    ULONG sequence = 0;
    AcquireSRWLockExclusive(&lock);
    if (plugging && request->plugging == plugging) {
        sequence = ++sequences;
        struct pending **end = &oldest;
        while (*end) end = &(*end)->next;
        *end = malloc(sizeof **end);
        **end = (struct pending){ .request = *request, .sequence = sequence };
        request->overlapped->Internal = STATUS_PENDING;
    }
    ReleaseSRWLockExclusive(&lock);
    return sequence;
}

BOOL submit(struct request request)
{
    AcquireSRWLockExclusive(&sending);
    const ULONG sequence = add_pending(&request);
    if (sequence) send_submit(&request, sequence);
    ReleaseSRWLockExclusive(&sending);
    return fail(sequence ? ERROR_IO_PENDING : ERROR_BAD_COMMAND);
}

BOOL control(unsigned of_plugging, WINUSB_SETUP_PACKET setup, void *buffer, ULONG *moved)
{
    OVERLAPPED overlapped = { .hEvent = CreateEventA(NULL, TRUE, FALSE, NULL), .Internal = STATUS_DEVICE_NOT_CONNECTED };
    const UCHAR direction = setup.RequestType & ENDPOINT_IN;
    submit((struct request){ of_plugging, direction, setup, buffer, setup.Length, .overlapped = &overlapped });
    if (GetLastError() == ERROR_IO_PENDING) WaitForSingleObject(overlapped.hEvent, INFINITE);
    CloseHandle(overlapped.hEvent);

    if (moved) *moved = overlapped.InternalHigh;
    if (overlapped.Internal == STATUS_SUCCESS) return TRUE;
    return fail(overlapped.Internal == STATUS_DEVICE_NOT_CONNECTED ? ERROR_BAD_COMMAND : ERROR_GEN_FAILURE);
}

BOOL cancel(OVERLAPPED *overlapped)
{
    struct header unlink = { .command = htonl(UNLINK), .device_id = htonl(device_id) };
    AcquireSRWLockExclusive(&sending);
    AcquireSRWLockExclusive(&lock);
    struct pending *entry = oldest;
    while (entry && entry->request.overlapped != overlapped) entry = entry->next;
    if (entry && !entry->unlink_sequence) {
        entry->unlink_sequence = ++sequences;
        unlink.sequence = htonl(entry->unlink_sequence);
        unlink.argument = htonl(entry->sequence);
    }
    ReleaseSRWLockExclusive(&lock);
    if (unlink.sequence) send_bytes(&unlink, sizeof unlink);
    ReleaseSRWLockExclusive(&sending);
    return entry ? TRUE : fail(ERROR_NOT_FOUND);
}

static struct pending *newest_of(UCHAR pipe)
{
    struct pending *newest = NULL;
    for (struct pending *entry = oldest; entry; entry = entry->next)
        if (entry->request.pipe == pipe) newest = entry;
    return newest;
}

// Returns when the pipe has no request left.
void abort_pipe(UCHAR pipe)
{
    AcquireSRWLockExclusive(&lock);
    for (struct pending *entry; (entry = newest_of(pipe));) {
        if (entry->unlink_sequence) {
            SleepConditionVariableSRW(&completed, &lock, INFINITE, 0);
            continue;
        }
        OVERLAPPED *overlapped = entry->request.overlapped;
        ReleaseSRWLockExclusive(&lock);
        cancel(overlapped);
        AcquireSRWLockExclusive(&lock);
    }
    ReleaseSRWLockExclusive(&lock);
}

// The plug.

static bool connect_to(USHORT port)
{
    WSADATA unused;
    const BOOL on = TRUE;
    const struct sockaddr_in address = { AF_INET, htons(port), { .S_un.S_addr = htonl(INADDR_LOOPBACK) } };
    WSAStartup(MAKEWORD(2, 2), &unused);
    server = socket(AF_INET, SOCK_STREAM, 0);
    setsockopt(server, IPPROTO_TCP, TCP_NODELAY, (const char *)&on, sizeof on);
    return connect(server, (const void *)&address, sizeof address) == 0;
}

static bool import_device(void)
{
    const struct import_request request = { .version = { 0x01, 0x11 }, .code = { 0x80, 0x03 }, .bus_id = "1-1" };
    struct import_reply reply;
    send_bytes(&request, sizeof request);
    if (!receive(&reply, sizeof reply)) return false;
    device_id = ntohl(reply.bus) << 16 | ntohl(reply.address);
    return true;
}

// Returns when every request has ended.
EXPORT void unplug(void)
{
    shutdown(server, SD_BOTH);
    if (reader) {
        WaitForSingleObject(reader, INFINITE);
        CloseHandle(reader);
        reader = NULL;
    }
    AcquireSRWLockExclusive(&sending);
    closesocket(server);
    server = INVALID_SOCKET;
    ReleaseSRWLockExclusive(&sending);
}

// Plugs in the device that the server on this port exports as 1-1.
EXPORT BOOL plug(USHORT port)
{
    static unsigned pluggings;
    unplug();
    if (!connect_to(port) || !import_device()) return FALSE;

    memset((void *)has_stalled, 0, sizeof has_stalled);
    plugging = ++pluggings;
    reader = CreateThread(NULL, 0, read_replies, NULL, 0, NULL);
    return enumerate_device();
}
