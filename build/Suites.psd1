# The test suites, in the order they run.
#   Xunit, Mono    the project under tests/ to run, on .NET or on Mono
#   Where          a filter on the traits of its xunit tests
#   Pester         the folders under tests/ to run
#   Build          a project under tests/ that the Pester files load
#   Rig            the rig under tests/rigs in which the suite runs
#   Packages       the Debian packages that it needs
#   InBackground   in a run of all suites, it runs beside those after it, up to the first that must run Alone
@{
    Suites = @(
        @{ Name = 'Engine'; Xunit = 'LpcUsb.Engine.Tests' }

        @{ Name = 'Conformance'; Xunit = 'LpcUsb.Conformance'; Where = 'Rig!=usbfs-board' }
        @{
            Name = 'LibUsb'; Xunit = 'LpcUsb.Conformance'; Where = 'Rig=usbfs-board'; Rig = 'usbfs-board'
            Packages = 'gcc', 'libc6-dev', 'umockdev', 'libusb-1.0-0'
        }
        @{
            Name = 'Mono'; Mono = 'LpcUsb.Conformance'; Rig = 'usbfs-board'
            Packages = 'gcc', 'libc6-dev', 'umockdev', 'libusb-1.0-0', 'mono-devel'
        }

        @{
            Name = 'Kernel'; Pester = 'kernel'; Rig = 'kernel-rig'; Build = 'LpcUsb.Conformance'; InBackground = $true
            Packages = 'qemu-system-x86', 'busybox-static', 'cpio', 'kmod', 'usbutils', 'libusb-1.0-0-dev', 'usbip', 'python3-usb',
                'gcc', 'libc6-dev'
        }

        @{ Name = 'Module'; Pester = 'module' }
        @{ Name = 'Examples'; Pester = '../examples' }
        @{ Name = 'Wireshark'; Pester = 'wireshark'; Packages = 'tshark' }
        @{ Name = 'Compiler'; Pester = 'compiler'; Packages = 'gcc-arm-linux-gnueabi' }
        @{ Name = 'Forms'; Pester = 'forms'; Packages = 'usbutils', 'umockdev', 'gcc', 'libc6-dev', 'binutils' }

        @{ Name = 'Board'; Pester = 'board'; Rig = 'usbfs-board'; Packages = 'gcc', 'libc6-dev', 'umockdev', 'libusb-1.0-0' }

        @{
            Name = 'Cim'; Pester = 'cim'; Rig = 'usbfs-board'
            Packages = 'gcc', 'libc6-dev', 'umockdev', 'libusb-1.0-0', 'libpam0g', 'python3-winrm', 'procps'
        }

        @{ Name = 'Shipping'; Pester = 'shipping' }

        @{
            Name = 'Windows'; Pester = 'module', 'windows'; Rig = 'windows-rig'; Build = 'LpcUsb.Conformance'; Alone = $true
            Packages = 'wine', 'wine64', 'gcc', 'libc6-dev', 'gcc-mingw-w64-x86-64-win32', 'bzip2'
        }
    )
}
