# Flashing through the real kernel and libusb: beside dfu-util on our virtual boot loaders, and on mounted drives.
BeforeAll {
    . "$PSScriptRoot/Guest.ps1"
    . "$PSScriptRoot/../support/BootLoaders.ps1"
    $ErrorActionPreference = 'Stop'
    $ConfirmPreference = 'None'

    function Invoke-DfuUtil { $null = Invoke-Native dfu-util -d 1209:df11 @args 2>$null }
    function Measure-Request($Loader) { @($Loader | Get-LpcVirtualTransfer -IncludeStandard -Clear).Count }
}

Describe 'dfu-util and Update-LpcFirmware' {
    It 'leave the same memory in a plain boot loader, and we with no more requests' {
        $loader = New-DfuLoader -TransferSize 1024 -Paced
        Use-ImportedDevice $loader {
            param($device)
            foreach ($length in 1, 2048, 3333) {
                $bytes = New-ImageBytes $length
                $null = Measure-Request $loader
                Invoke-DfuUtil -D (New-RawFile $bytes)
                $theirs = Measure-Request $loader
                Get-BootMemory $device | Should -Be ([Convert]::ToHexString($bytes))

                [Array]::Reverse($bytes)
                $null = Measure-Request $loader
                $null = Update-LpcFirmware $device (New-RawFile $bytes) -NoStart
                Measure-Request $loader | Should -BeLessOrEqual $theirs
                Invoke-DfuUtil -U "$TestDrive/$length.up"
                [IO.File]::ReadAllBytes("$TestDrive/$length.up") -join ' ' | Should -Be ($bytes -join ' ')
            }
        }
    }

    It 'leave the same memory in a DfuSe boot loader, for seeded images with gaps and odd lengths, and we with no more requests' {
        $loader = New-DfuSeLoader -Paced
        $old = New-RawFile (New-ImageBytes 22KB) old.bin
        Use-ImportedDevice $loader {
            param($device)
            foreach ($seed in 1..4) {
                $random = [Random]::new($seed)
                $address = 0x08000800 + $random.Next(3000)
                $parts = foreach ($part in 1..3) {
                    $bytes = New-ImageBytes (1 + 2 * $random.Next(1200))
                    '-b', ('0x{0:X}:{1}' -f $address, (New-RawFile $bytes "$part.bin"))
                    $address += $bytes.Count + $random.Next(1, $part -eq 1 ? 40 : 6000)
                }
                $file = "$TestDrive/$seed.dfu"
                $null = Invoke-Native dfuse-pack -D 0x1209:0xdf11 @parts $file

                $theirs, $ours = { Invoke-DfuUtil -a 0 -D $file }, { $null = Update-LpcFirmware $device $file -NoStart } | ForEach-Object {
                    $null = Update-LpcFirmware $device $old -Address 0x08000800 -NoStart
                    $null = Measure-Request $loader
                    & $_
                    @{ Requests = Measure-Request $loader; Memory = Get-BootMemory $device }
                }
                $ours.Memory | Should -Be $theirs.Memory
                $ours.Requests | Should -BeLessOrEqual $theirs.Requests
            }

            Invoke-DfuUtil -a 0 -s 0x08000800:22528 -U "$TestDrive/all.up"
            [Convert]::ToHexString([IO.File]::ReadAllBytes("$TestDrive/all.up")) | Should -Be $ours.Memory
        }
    }
}

Describe 'A board that the kernel enumerates anew' {
    BeforeAll {
        $application = New-DfuApplication (New-DfuSeLoader -Paced)
        Invoke-Native modprobe vhci-hcd
        $null = New-Item /run/vhci_hcd -ItemType Directory -Force

        # Stands for the cable: whatever is on the virtual port is attached to the kernel's first free port.
        $cable = Start-ThreadJob {
            Import-Module $using:ModulePath
            while ($true) {
                $present = Wait-LpcDevice ($using:application).Id -Timeout 0
                $server = $present | Start-LpcUsbIpServer -Port 0 -WarningAction Ignore
                try {
                    usbip --tcp-port $server.Port attach -r 127.0.0.1 -b $server.BusIds[0] 2>$null
                    $null = $present | Wait-LpcDevice -Removed -Timeout 0
                }
                finally { $server | Stop-LpcUsbIpServer }
                while (usbip port 2>$null | Select-String 1209:) { Start-Sleep -Milliseconds 100 }
            }
        }
        Wait-Until { Get-LpcDevice 1209:00a9 | Where-Object Transport -NE Virtual }
        $board = Get-LpcDevice 1209:00a9 | Where-Object Transport -NE Virtual
    }
    AfterAll {
        $cable | Remove-Job -Force
        Remove-LpcVirtualDevice -All
    }

    It 'is followed into its boot loader and back' {
        $before = $board.Address
        $running = $board | Update-LpcFirmware -Path (New-RawFile (New-ImageBytes 1500)) -Address 0x08000800 -Verify -Timeout 1m
        $running | Should -Be $board
        $running.Address | Should -Not -Be $before
    }

    It 'is waited for after its own command' {
        $boot = $board | Wait-LpcDevice -After { $_ | Invoke-LpcControl -RequestType 0x21 -Request 0 -Timeout 1m } -Timeout 1m
        $boot.VidPid, $boot.Id | Should -Be '1209:df11', $board.Id
        Get-BootMemory $boot -Length 1500 | Should -Be ([Convert]::ToHexString((New-ImageBytes 1500)))
    }
}

Describe 'A boot loader''s drive, on the kernel''s storage gadget' {
    BeforeAll {
        $disk, $mount = '/run/boot-drive', '/run/boot-mount'
        $null = New-Item $mount -ItemType Directory -Force
        Invoke-Native modprobe -a usb-storage sd_mod vfat nls_cp437 nls_ascii usb_f_mass_storage
        $env:MTOOLS_SKIP_CHECK = 1

        # Files is a table from a name to its bytes. The script gets the device, and mounts nothing itself.
        function Use-Drive([int] $Kilobytes, [hashtable] $Files, [scriptblock] $Job) {
            Remove-Item $disk -ErrorAction Ignore
            $null = Invoke-Native mkfs.fat -C -s 1 -r 16 $disk $Kilobytes
            $Files.GetEnumerator() | ForEach-Object { Invoke-Native mcopy -i $disk (New-RawFile $_.Value $_.Key) :: }
            Use-Gadget mass_storage -Prepare "echo $disk >functions/mass_storage.0/lun.0/file" {
                param($device)
                Wait-Until { $device.Disks -and (Test-Path $device.Disks[0]) }
                try { & $Job $device }
                finally { umount -l $mount 2>$null }
            }
        }
    }
    AfterAll { Invoke-Native modprobe -r usb-storage }

    It 'has an LPC''s firmware.bin overwritten in its own sectors, with the checksum' {
        $old = New-ImageBytes 32KB
        Use-Drive 64 @{ 'firmware.bin' = $old } {
            param($device)
            $program = [byte[]]((0, 0x20, 0, 0x10) + (New-ImageBytes 4997))
            $file = New-RawFile $program
            $null = Assert-Error NotSupported { Update-LpcFirmware $device $file } -Like '*not mounted*mount /dev/sd*'
            Invoke-Native mount $device.Disks[0] $mount
            $place = [Convert]::ToHexString([IO.File]::ReadAllBytes($disk)).IndexOf([Convert]::ToHexString($old, 0, 16)) / 2

            $said = Update-LpcFirmware $device $file -Verify 3>&1
            $said[0, 1] -join ' ' | Should -BeLike '*checksum*release the ISP pin*'

            # From the gadget's side, while the drive is still mounted.
            $flash = [byte[]][IO.File]::ReadAllBytes($disk)[$place..($place + 32KB - 1)]
            $flash[32..(32KB - 1)] -join ' ' | Should -Be (($program[32..5000] + $old[5001..(32KB - 1)]) -join ' ')
            [long](0..7 | ForEach-Object { [BitConverter]::ToUInt32($flash, 4 * $_) } | Measure-Object -Sum).Sum % 4GB | Should -Be 0
            Get-BootMemory $device | Should -Be ([Convert]::ToHexString($flash))
        }
    }

    It 'has a UF2 file on its disk when the command returns, and is an error if it stays' {
        Use-Drive 512 @{ 'INFO_UF2.TXT' = [Text.Encoding]::ASCII.GetBytes("UF2 Bootloader v3.0`nBoard-ID: RPI-RP2`n") } {
            param($device)
            Invoke-Native mount $device.Disks[0] $mount
            $bytes = New-ImageBytes 4096
            $null = Assert-Error Timeout { Update-LpcFirmware $device (New-RawFile $bytes) -Address 0x10000000 -Timeout 2s } `
                -Like '*has not restarted*another chip*'
            Invoke-Native mcopy -i $disk ::firmware.uf2 "$TestDrive/got.uf2"
            (Import-LpcImage "$TestDrive/got.uf2").Data -join ' ' | Should -Be ($bytes -join ' ')
        }
    }
}
