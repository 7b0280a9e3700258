/* The board under TinyUSB's examples: a clock, a unique id, and a button that SIGUSR1 presses and SIGUSR2 releases. */
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>
#include <time.h>

static int64_t started_at;
static volatile sig_atomic_t is_button_pressed;

static int64_t read_clock(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

static void move_button(int signal_number) { is_button_pressed = signal_number == SIGUSR1; }

void board_init(void) {
    started_at = read_clock();
    signal(SIGUSR1, move_button);
    signal(SIGUSR2, move_button);
}

uint32_t board_millis(void) { return read_clock() - started_at; }
uint32_t tusb_time_millis_api(void) { return board_millis(); }
uint32_t board_button_read(void) { return is_button_pressed; }

/* The examples make their serial number of this. */
size_t board_get_unique_id(uint8_t *id, size_t room) {
    const uint8_t unique_id[] = {0x12, 0x34, 0x56, 0x78};
    memcpy(id, unique_id, sizeof unique_id);
    return sizeof unique_id;
}

void board_init_after_tusb(void) {}
void board_reset_to_bootloader(void) {}
void board_led_write(bool is_on) {}
