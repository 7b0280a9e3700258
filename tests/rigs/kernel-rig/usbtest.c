// usbtest /dev/bus/usb/BUS/ADDRESS TEST: runs one test of the kernel's usbtest driver, which must hold interface 0.
#include <errno.h>
#include <fcntl.h>
#include <linux/usbdevice_fs.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/time.h>

struct parameters { unsigned test, iterations, length, vary, queued; struct timeval duration; };

int main(int count, char **words) {
  if (count != 3) return 2;
  struct parameters run = { .test = atoi(words[2]), .iterations = 1, .length = 512, .vary = 64, .queued = 32 };
  struct usbdevfs_ioctl request = { .ifno = 0, .ioctl_code = _IOWR('U', 100, struct parameters), .data = &run };
  int device = open(words[1], O_RDWR);
  int result = device < 0 ? -1 : ioctl(device, USBDEVFS_IOCTL, &request);
  printf("test %u: %s\n", run.test, result < 0 ? strerror(errno) : "ok");
  return result < 0;
}
