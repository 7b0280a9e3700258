// hid-board PRODUCT: a full-speed HID echo board behind vhci-hcd, so that the kernel's own usbhid drives it. It behaves as the boards
// of the Windows rig do (see that README): product 2 has no report ids, and product 3 has. It never drops or hurries a report.
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <errno.h>
#include <poll.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

enum { SUBMIT = 1, UNLINK, SUBMITTED, UNLINKED, REPORT = 64, FEATURE = 8, ECHOES = 256, READS = 4096, STREAM = 0xF0, UNPLUG = 0xF1 };

#define COLLECTION 0x06, 0x00, 0xFF, 0x09, 0x01, 0xA1, 0x01, 0x15, 0x00, 0x26, 0xFF, 0x00, 0x75, 0x08
#define BOTH_WAYS(bytes) 0x95, bytes, 0x09, 0x01, 0x81, 0x02, 0x09, 0x01, 0x91, 0x02
#define SETTINGS 0x95, FEATURE, 0x09, 0x02, 0xB1, 0x02
static const uint8_t plain[] = { COLLECTION, BOTH_WAYS(64), SETTINGS, 0xC0 };
static const uint8_t numbered[] = { COLLECTION, 0x85, 1, BOTH_WAYS(63), 0x85, 2, BOTH_WAYS(7), 0x85, 3, SETTINGS, 0xC0 };

// A USB/IP header, whose numbers are big-endian. In an unlink, flags is the number of the URB to end.
struct header { uint32_t command, number, device, in, endpoint, flags, length, frame, packets, interval; uint8_t setup[8]; };

static int product, has_ids, link_;
static struct {
  uint8_t feature[FEATURE], last[REPORT], echoes[ECHOES][REPORT];
  int lengths[ECHOES], last_length, first_echo, echo_count, read_count;
  uint32_t reads[READS], sample, samples;
  int64_t period, sample_at, unplug_at, away;  // microseconds
} board;

static int64_t now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1000000LL + time.tv_nsec / 1000;
}

static void answer(int command, uint32_t number, int status, int length, const void *data) {
  struct { struct header header; uint8_t data[256]; } reply = { { htonl(command), number, .flags = htonl(status), .length = htonl(length) } };
  if (data) memcpy(reply.data, data, length);
  send(link_, &reply, sizeof reply.header + (data ? length : 0), MSG_NOSIGNAL);
}

static void echo(const uint8_t *report, int length) {
  if (board.echo_count == ECHOES || length > REPORT) abort();
  int at = (board.first_echo + board.echo_count++) % ECHOES;
  memcpy(board.echoes[at], report, board.lengths[at] = length);
  memcpy(board.last, report, board.last_length = length);
}

static void set_feature(const uint8_t *data) {
  memcpy(board.feature, data, FEATURE);
  if (data[0] == STREAM) {
    memcpy(&board.samples, data + 1, 4);
    board.sample = 0, board.period = data[5] | data[6] << 8, board.sample_at = now();
  } else if (data[0] == UNPLUG) {
    board.unplug_at = now() + 1000LL * (data[1] | data[2] << 8), board.away = 1000LL * (data[3] | data[4] << 8);
  }
}

static int describe(int type, int index, uint8_t *out) {
  int reports = has_ids ? sizeof numbered : sizeof plain;
  uint8_t device[] = { 18, 1, 0, 2, 0, 0, 0, 64, 0x09, 0x12, product, 0, 0, 1, 0, 0, 1, 1 };
  uint8_t configuration[] = { 9, 2, 41, 0, 1, 1, 0, 0x80, 50, 9, 4, 0, 0, 2, 3, 0, 0, 0, 9, 0x21, 0x11, 1, 0, 1, 0x22, reports, 0,
                              7, 5, 0x81, 3, 64, 0, 1, 7, 5, 0x01, 3, 64, 0, 1 };
  uint8_t languages[] = { 4, 3, 0x09, 0x04 }, serial[] = { 12, 3, 'H', 0, '0', 0, '0', 0, '0', 0, '0' + product, 0 };
  const uint8_t *found = type == 1 ? device : type == 2 ? configuration : type == 3 ? (index ? serial : languages)
      : type == 0x22 ? (has_ids ? numbered : plain) : NULL;
  int length = !found ? -1 : type == 2 ? sizeof configuration : type == 0x22 ? reports : found[0];
  if (found) memcpy(out, found, length);
  return length;
}

// Returns the length of the answer, or -1 to stall.
static int control(const uint8_t *setup, uint8_t *data, int length) {
  int is_feature = setup[3] == 3 && setup[2] == (has_ids ? 3 : 0);
  switch (setup[0] << 8 | setup[1]) {
    case 0x8006: case 0x8106: return describe(setup[3], setup[2], data);
    case 0x8000: return data[0] = data[1] = 0, 2;
    case 0x8008: return data[0] = 1, 1;
    case 0x0009: case 0x010B: case 0x0201: case 0x210A: return 0;
    case 0xA101:
      if (setup[3] == 1) return memcpy(data, board.last, REPORT), board.last_length;
      return data[0] = 3, memcpy(data + has_ids, board.feature, FEATURE), is_feature ? has_ids + FEATURE : -1;
    case 0x2109:
      if (setup[3] == 2) return echo(data, length), length;
      if (is_feature && length == has_ids + FEATURE) return set_feature(data + has_ids), length;
  }
  return -1;
}

static void forget_read(int at) { memmove(board.reads + at, board.reads + at + 1, (--board.read_count - at) * sizeof *board.reads); }

static int receive(void) {
  struct header urb;
  uint8_t data[4096];
  if (recv(link_, &urb, sizeof urb, MSG_WAITALL) != sizeof urb) return 0;
  int length = ntohl(urb.length), at = 0;
  if (ntohl(urb.command) == UNLINK) {
    while (at < board.read_count && board.reads[at] != urb.flags) at++;
    answer(UNLINKED, urb.number, at < board.read_count ? -ECONNRESET : 0, 0, NULL);
    if (at < board.read_count) forget_read(at);
  } else if (!urb.in && length && (length > sizeof data || recv(link_, data, length, MSG_WAITALL) != length)) {
    return 0;
  } else if (!urb.endpoint) {
    int result = control(urb.setup, data, length);
    answer(SUBMITTED, urb.number, result < 0 ? -EPIPE : 0, result < 0 ? 0 : result < length ? result : length, urb.in ? data : NULL);
  } else if (urb.in) {
    board.reads[board.read_count++] = urb.number;
  } else {
    for (; at < length; at += REPORT) echo(data + at, length - at < REPORT ? length - at : REPORT);
    answer(SUBMITTED, urb.number, 0, length, NULL);
  }
  return 1;
}

// One report a frame at the most, as on a bus: after a delay the board does not catch up in a burst.
static void send_report(void) {
  uint8_t sample[REPORT] = { has_ids };
  if (board.echo_count) {
    answer(SUBMITTED, board.reads[0], 0, board.lengths[board.first_echo], board.echoes[board.first_echo]);
    board.first_echo = (board.first_echo + 1) % ECHOES, board.echo_count--;
  } else {
    memcpy(sample + has_ids, &board.sample, 4);
    answer(SUBMITTED, board.reads[0], 0, REPORT, sample);
    board.sample++;
    board.sample_at = board.sample_at + board.period > now() ? board.sample_at + board.period : now() + board.period;
  }
  forget_read(0);
}

static void run(void) {
  while (!board.unplug_at || now() < board.unplug_at) {
    int64_t due = !board.read_count ? 0 : board.echo_count ? now() : board.sample < board.samples ? board.sample_at : 0;
    if (due && due <= now()) { send_report(); continue; }
    int64_t wait = due ? due - now() : 20000;
    struct timespec timeout = { 0, wait > 0 ? wait * 1000 : 0 };
    if (ppoll(&(struct pollfd){ link_, POLLIN }, 1, &timeout, NULL) > 0 && !receive()) return;
  }
}

int main(int count, char **words) {
  product = count == 2 ? atoi(words[1]) : 2, has_ids = product == 3;
  do {
    int ends[2];
    memset(&board, 0, sizeof board);
    FILE *attach = fopen("/sys/devices/platform/vhci_hcd.0/attach", "w");
    if (!attach || socketpair(AF_UNIX, SOCK_STREAM, 0, ends) < 0) return perror("vhci-hcd"), 1;
    fprintf(attach, "%d %d 1 2", product, ends[1]);  // the port, the socket, a device id, and full speed
    if (fclose(attach)) return perror("attach"), 1;
    close(ends[1]);
    link_ = ends[0];
    run();
    close(link_);
  } while (board.away && !usleep(board.away));
}
