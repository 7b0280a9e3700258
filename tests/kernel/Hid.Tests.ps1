# With usbhid bound throughout: first on two boards behind vhci-hcd, then on the kernel's gadget and QEMU's keyboard.
BeforeAll {
    . "$PSScriptRoot/Guest.ps1"
    $udc = '/sys/kernel/config/usb_gadget/echo/UDC'
    Invoke-Native modprobe -a vhci-hcd usbhid hid-generic
}
AfterAll { Invoke-Native modprobe -r usbhid hid-generic }

Describe 'Two echo boards' {
    BeforeAll {
        # The gadget has the ids of the first.
        sh -c "echo >$udc"
        $firmware = 2, 3 | ForEach-Object { Start-Process "$env:RIG_FILES/hid-board" $_ -PassThru }
        $null = 'H0002', 'H0003' | Wait-LpcDevice -UsagePage 0xFF00 -Timeout 1m
    }
    AfterAll {
        $firmware | Stop-Process
        Wait-Until { -not (Get-LpcDevice -VendorId 0x1209) }
        sh -c "echo dummy_udc.0 >$udc"
        $null = Wait-LpcDevice 1209:0002 -UsagePage 0xFF00 -Timeout 1m
    }

    . "$PSScriptRoot/../support/SystemHid.ps1"

    It 'gives the same bytes through the driver and past it, and gives the driver back' {
        $board = Get-LpcDevice H0003
        $PSDefaultParameterValues = @{ '*-Lpc*:TimeoutMilliseconds' = 60000 }
        $job = {
            '02 01 02 03 04 05 06 07', '02 00 00 00 00 00 00 00', (ConvertTo-Hex (1..64)) | Invoke-LpcPipe $board
            $board | Send-LpcReport -Type Feature -Data '00 01' -PassThru
            $board | Get-LpcReport -Type Feature
            $board | Get-LpcDescriptor -Type Device, Configuration, HidReport
        }
        $through = (& $job).Hex
        $board | Open-LpcDevice -DetachKernelDriver
        $board.Drivers | Should -BeNullOrEmpty
        (& $job).Hex | Should -Be $through
        $board | Close-LpcDevice
        $board.Drivers | Should -Be usbhid
    }

    It 'names the driver when a report that is too short does not come, and gets it past the driver' {
        $board = Get-LpcDevice H0003
        "$($board | Invoke-LpcPipe -Data '02 05' -Timeout 2s 2>&1)" |
            Should -Match '02 05|HID driver may also drop' -Because 'kernels differ'
        $board | Open-LpcDevice -DetachKernelDriver
        ($board | Invoke-LpcPipe -Data '02 05' -Timeout 1m).Hex | Should -Be '02 05'
        $board | Close-LpcDevice
    }

    It 'publishes a block from HID, beside a script that uses the board' {
        $board = Get-LpcDevice H0003
        $block = New-LpcDataBlock Rig_Board -FromHid $board -For $board -PollInterval 200ms -Timeout 1m
        $provider = Register-LpcWmiProvider -For $board -DataBlock $block -AllowUnencrypted
        try {
            $null = Get-LpcDataBlock $board Rig_Board
            $reply = $board | Invoke-LpcPipe -Data '02 09 08 07 06 05 04 03' -Timeout 1m
            $reply.Hex | Should -Be '02 09 08 07 06 05 04 03'
            $values = { $instance = Get-LpcDataBlock $board Rig_Board; $block.Properties | ForEach-Object { ConvertTo-Hex $instance.$_ } }
            Wait-Until { (& $values) -contains '09 08 07 06 05 04 03' }
            $provider.Warnings | Should -BeNullOrEmpty
            $board.Drivers | Should -Be usbhid
        }
        finally { $provider | Unregister-LpcWmiProvider; $board | Close-LpcDevice }
    }

    It 'needs no libusb, and gives a user without access a udev rule for hidraw' {
        $script = {
            Import-Module $args[0]
            $ErrorActionPreference = 'Continue'
            $board = Get-LpcDevice 1209:0002
            "$($board.Id) $($board.Transport) $(($board | Get-LpcDescriptor).IsMadeUp)"
            $board | Set-LpcConfiguration -Value 1
            $board | Write-LpcPipe -Data (1..64) -Timeout 1m
            "$(($board | Read-LpcPipe -Timeout 1m).Data)"
            "$(Read-LpcPipe 1209:0003 2>&1)" -replace '\n', ' '
            (Test-LpcEnvironment 1209:0003)[-1].Rule
        }
        $board = Get-LpcDevice H0002
        chmod 666 "/dev/$((Get-Item "/sys/bus/usb/devices/$($board.PortPath):1.0/0003:*/hidraw/*").Name)"

        # Root, but without the right to pass over a file's mode.
        Get-Item /dev/hidraw* | Where-Object UnixMode -NotLike '*rw-rw-*' | ForEach-Object { chmod 0 $_ }
        Set-Content "$TestDrive/job.ps1" $script
        $job = (Get-PowerShellCommand) + '-NoProfile', '-File', "$TestDrive/job.ps1", $ModulePath
        $lines = Invoke-Native env LPCUSB_LIBUSB_PATH=/nowhere setpriv --bounding-set=-dac_override $job
        $lines[0, 1, 3] | Should -Be "$($board.Id) Hid False", "$(1..64)", AccessDenied
        $lines[2] | Should -BeLike '*/dev/hidraw*KERNEL=="hidraw*", ATTRS{idVendor}=="1209", ATTRS{idProduct}=="0003"*'
    }
}

Describe 'Devices that we did not write' {
    BeforeAll { $PSDefaultParameterValues = @{ 'Read-LpcPipe:TimeoutMilliseconds' = 60000; 'Write-LpcPipe:TimeoutMilliseconds' = 60000 } }
    AfterEach { Get-LpcDevice | Close-LpcDevice }

    It 'does the main job on the kernel''s gadget' {
        $board = Get-LpcDevice 1209:0002
        ($board | Get-LpcDescriptor).Configurations.Interfaces.Endpoints.EndpointAddress | Should -Be 0x81, 0x02
        $board | Set-LpcConfiguration -Value 1
        $board | Write-LpcPipe -Data (1..64)
        ($board | Read-LpcPipe).Data | Should -Be (1..64)
        $board.Drivers | Should -Be usbhid
    }

    It 'decodes QEMU''s keyboard as it is typed on' {
        Use-QemuDevice usb-kbd {
            $keyboard = Wait-LpcDevice -UsagePage 1 -Usage 6 -Timeout 1m | Open-LpcDevice -PassThru
            Invoke-Monitor 'sendkey shift-h'
            $typed = $keyboard | Read-LpcPipe -Continuous | ConvertFrom-LpcReport | Where-Object Keys | Select-Object -First 1
            $typed.Keys, $typed.LeftShift | Should -Be H, 1
            $block = New-LpcDataBlock Rig_Keyboard -FromHid $keyboard -Timeout 1m
            Invoke-Monitor 'sendkey ctrl 3000'
            Wait-Until { (Get-LpcDataBlock $keyboard -DataBlock $block).LeftControl -eq 1 }
            $keyboard.Drivers | Should -Be usbhid
        }
    }
}
