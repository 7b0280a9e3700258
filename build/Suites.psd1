# The test suites. They start in this order, several at a time, so the longest of each group come first.
#   Group          Sdk needs only the .NET SDK; Rigs needs Debian's packages; Corpus needs real devices' data
#   Xunit, Mono    the project under tests/ to run, on .NET or on Mono
#   Where          a filter on the traits of its xunit tests
#   Pester         the folders under tests/ to run
#   Build          a project under tests/ that the Pester files load
#   Shell          a project under tests/ that is the PowerShell to run them in
#   Rig            the rig under tests/rigs in which the suite runs; a rig runs one suite at a time
#   Packages       the Debian packages that it needs
#   Alone          no other suite runs beside it
@{
    Suites = @(
        @{
            Name = 'Kernel'; Group = 'Rigs'; Pester = 'kernel'; Rig = 'kernel-rig'; Build = 'LpcUsb.Conformance'
            Packages = 'qemu-system-x86', 'busybox-static', 'cpio', 'kmod', 'usbutils', 'libusb-1.0-0-dev', 'usbip', 'python3-usb',
                'gcc', 'g++', 'libc6-dev', 'debian-archive-keyring', 'uhubctl', 'dfu-util', 'dosfstools', 'mtools'
        }

        @{ Name = 'Shipping'; Group = 'Sdk'; Pester = 'shipping' }
        @{ Name = 'Module'; Group = 'Sdk'; Pester = 'module' }
        @{ Name = 'Module74'; Group = 'Sdk'; Pester = 'module', 'LpcUsb.PowerShell74'; Shell = 'LpcUsb.PowerShell74' }
        @{ Name = 'Engine'; Group = 'Sdk'; Xunit = 'LpcUsb.Engine.Tests'; Where = 'Needs!=corpus' }
        @{ Name = 'Conformance'; Group = 'Sdk'; Xunit = 'LpcUsb.Conformance'; Where = 'Rig!=usbfs-board' }
        @{ Name = 'Examples'; Group = 'Sdk'; Pester = '../examples' }

        @{
            Name = 'Cim'; Group = 'Rigs'; Pester = 'cim'; Rig = 'usbfs-board'
            Packages = 'gcc', 'libc6-dev', 'umockdev', 'libusb-1.0-0', 'libpam0g', 'python3-winrm', 'procps', 'prometheus'
        }
        @{ Name = 'Firmware'; Group = 'Rigs'; Pester = 'firmware'; Packages = 'gcc', 'g++', 'libc6-dev', 'debian-archive-keyring' }
        @{ Name = 'Serial'; Group = 'Rigs'; Pester = 'serial'; Rig = 'pty-board'; Packages = 'gcc', 'libc6-dev' }
        @{ Name = 'Compiler'; Group = 'Rigs'; Pester = 'compiler'; Packages = 'gcc-arm-linux-gnueabi', 'gcc-avr', 'avr-libc' }
        @{
            Name = 'Forms'; Group = 'Rigs'; Pester = 'forms'
            Packages = 'usbutils', 'umockdev', 'gcc', 'libc6-dev', 'binutils', 'python3-crccheck', 'dfu-util'
        }
        @{ Name = 'Inventory'; Group = 'Rigs'; Pester = 'inventory'; Packages = 'umockdev', 'libusb-1.0-0', 'usb.ids' }
        @{ Name = 'Wireshark'; Group = 'Rigs'; Pester = 'wireshark'; Packages = 'tshark' }
        @{ Name = 'Corpus'; Group = 'Corpus'; Xunit = 'LpcUsb.Engine.Tests'; Where = 'Needs=corpus' }
        @{
            Name = 'Board'; Group = 'Rigs'; Pester = 'board'; Rig = 'usbfs-board'
            Packages = 'gcc', 'libc6-dev', 'umockdev', 'libusb-1.0-0'
        }
        @{
            Name = 'Mono'; Group = 'Rigs'; Mono = 'LpcUsb.Conformance'; Rig = 'usbfs-board'
            Packages = 'gcc', 'libc6-dev', 'umockdev', 'libusb-1.0-0', 'mono-devel'
        }
        @{
            Name = 'LibUsb'; Group = 'Rigs'; Xunit = 'LpcUsb.Conformance'; Where = 'Rig=usbfs-board'; Rig = 'usbfs-board'
            Packages = 'gcc', 'libc6-dev', 'umockdev', 'libusb-1.0-0'
        }

        @{
            Name = 'Windows'; Group = 'Rigs'; Pester = 'module', 'windows'; Rig = 'windows-rig'; Build = 'LpcUsb.Conformance'
            Alone = $true
            Packages = 'wine', 'wine64', 'gcc', 'libc6-dev', 'gcc-mingw-w64-x86-64-win32', 'bzip2'
        }
    )
}
