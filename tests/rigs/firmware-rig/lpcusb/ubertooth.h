/* Stands in for the header of the Ubertooth board: it has power, and was told to stay in its boot loader. */
#include <stdlib.h>

typedef unsigned char u8;

#define VBUS 1
#define FIO0PIN 0
#define DFU_MODE 1
static int bootloader_ctrl = DFU_MODE;

/* There is no application to start, so a reset ends the program. */
#define reset() exit(0)
#define asm(text)

#define gpio_init()
#define ubertooth_init()
#define wait(seconds)
#define TXLED_SET
#define TXLED_CLR
#define RXLED_SET
#define RXLED_CLR
#define USRLED_SET
#define USRLED_CLR
