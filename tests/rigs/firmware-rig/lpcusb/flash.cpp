/* The LPC17xx's 512 KiB of flash, behind the calls that the boot loader makes to the chip's ROM. */
#include "iap.h"
#include <cstring>
#include <vector>

namespace {
const uint32_t small_sectors = 16;
const uint32_t small_sector_size = 4 * 1024;
const uint32_t sectors = 30;
const uint32_t large_sector_size = 32 * 1024;
const uint8_t erased = 0xFF;

uint32_t start_of(uint32_t sector) {
    if (sector < small_sectors) return sector * small_sector_size;
    return small_sectors * small_sector_size + (sector - small_sectors) * large_sector_size;
}

std::vector<uint8_t> flash(start_of(sectors), erased);
}

/* The boot loader reads flash with memcpy, by its address on the chip. The build gives that call this name. */
extern "C" void *read_flash(void *destination, const void *address, size_t length) {
    return memcpy(destination, &flash[reinterpret_cast<uintptr_t>(address)], length);
}

IAP::ReturnCode IAP::prepare_sectors_for_write_operation(uint32_t first, uint32_t last) {
    return last < sectors ? CMD_SUCCESS : INVALID_SECTOR;
}

IAP::ReturnCode IAP::erase_sectors(uint32_t first, uint32_t last, uint32_t clock_khz) {
    memset(&flash[start_of(first)], erased, start_of(last + 1) - start_of(first));
    return CMD_SUCCESS;
}

/* The address in RAM has 32 bits, which is enough in a program that is not position-independent. */
IAP::ReturnCode IAP::copy_ram_to_flash(uint32_t flash_address, uint32_t ram_address, uint32_t length, uint32_t clock_khz) {
    const uint8_t *source = reinterpret_cast<const uint8_t *>(ram_address);

    /* Programming can only clear bits. */
    for (uint32_t offset = 0; offset < length; offset++) flash[flash_address + offset] &= source[offset];
    return CMD_SUCCESS;
}
