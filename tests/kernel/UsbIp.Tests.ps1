# Both directions against the kernel's own USB/IP drivers and tools, on the guest's loopback.
BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"

    # The guest is emulated, and slow.
    $PSDefaultParameterValues = @{}
    'Get-LpcDevice', 'Wait-LpcDevice', 'Read-LpcPipe', 'Write-LpcPipe', 'Invoke-LpcPipe', 'Invoke-LpcControl' |
        ForEach-Object { $PSDefaultParameterValues["${_}:TimeoutMilliseconds"] = 60000 }
}

Describe 'Our client and the kernel''s server' {
    BeforeAll {
        $busId = (Get-LpcDevice 1209:0002 | Close-LpcDevice -PassThru).PortPath
        Invoke-Native modprobe usbip-host
        $daemon = Start-Process usbipd '-4' -PassThru -RedirectStandardOutput "$TestDrive/out" -RedirectStandardError "$TestDrive/log"
        Invoke-Native usbip bind -b $busId 2>$null
        $gadget = Wait-LpcDevice "usbip:127.0.0.1/$busId"
    }
    AfterAll {
        $gadget | Close-LpcDevice
        $null = Wait-LpcDevice $gadget
        usbip unbind -b $busId 2>$null
        $daemon.Kill()
        Wait-Until { Test-Path "/sys/bus/usb/devices/${busId}:1.0" }
    }

    It 'lists the gadget, also while it is open' {
        '{0:x4}:{1:x4} {2}' -f $gadget.VendorId, $gadget.ProductId, $gadget.Speed | Should -Be '1209:0002 High'
        ($gadget | Get-LpcPipe).Endpoint | Should -Be 0x81, 0x02
        usbip list -r 127.0.0.1 2>&1 | Out-String | Should -Not -BeLike '*1209:0002*'
        Get-LpcDevice -ComputerName 127.0.0.1 | Should -Be $gadget
        $gadget.IsOpen | Should -BeTrue
    }

    It 'makes 200 round trips that compare equal' {
        $requests = 1..200 | ForEach-Object { , [byte[]](@($_) * (1 + $_ % 63)) }
        $requests | Invoke-LpcPipe $gadget -Raw | ForEach-Object { "$_" } | Should -Be ($requests | ForEach-Object { "$_" })
    }

    It 'unlinks a queue of reads, and does not take a quiet server for a dead one' {
        Assert-Error Timeout { $gadget | Read-LpcPipe -Count 20 -TimeoutMilliseconds 200 }
        $urb = $gadget | Submit-LpcUrb -Urb (New-LpcUrb -Endpoint 0x81 -Length 64)
        Start-Sleep -Seconds 8
        $gadget | Write-LpcPipe -Data 5
        ($urb | Wait-LpcUrb -TimeoutMilliseconds 60000).Data | Should -Be 5
    }

    It 'recovers from a stall, a close and a reset' {
        $gadget | Invoke-LpcControl -Type Standard -Recipient Endpoint -Request 3 -Index 0x02
        Assert-Error Stall { $gadget | Write-LpcPipe -Data 1 }
        $gadget | Reset-LpcPipe -Endpoint 0x02
        ($gadget | Invoke-LpcPipe -Data 2).Data | Should -Be 2

        $gadget | Close-LpcDevice
        ($gadget.Id | Get-LpcConfiguration).Value | Should -Be 1
        $gadget | Reset-LpcDevice
        ($gadget | Get-LpcConfiguration).Value | Should -Be 1
    }
}

Describe 'The kernel''s client and our server' {
    BeforeAll {
        $board = New-LpcVirtualDevice -SerialNumber K1
        $server = $board | Start-LpcUsbIpServer -Port 0
        $usbip = 'usbip', '--tcp-port', $server.Port
        Invoke-Native modprobe vhci-hcd
        $null = New-Item /run/vhci_hcd -ItemType Directory -Force

        function Connect-Board {
            Invoke-Native $usbip attach -r 127.0.0.1 -b $server.BusIds[0] 2>$null
            Wait-Until { lsusb -d 1209:0001 }
        }
    }
    AfterAll {
        $server | Stop-LpcUsbIpServer
        $board | Remove-LpcVirtualDevice
        modprobe -r vhci-hcd
    }

    It 'is listed by usbip list' {
        Invoke-Native $usbip list -r 127.0.0.1 2>$null | Out-String | Should -BeLike '*1-1:*(1209:0001)*Vendor Specific Class*(ff/00/00)*'
    }

    It 'is attached, and described by lsusb -v' {
        Connect-Board
        $text = lsusb -v -d 1209:0001 2>$null
        $text -match 'iSerial\s+3 K1' | Should -HaveCount 1
        $text -match 'bEndpointAddress' -replace '.*(0x..).*', '$1' | Should -Be '0x01', '0x81', '0x84', '0x02', '0x82', '0x05', '0x85'
    }

    It 'echoes for PyUSB, through a timeout, a stall and a reset' {
        Invoke-Native /usr/bin/python3 "$PSScriptRoot/pyusb_echo.py" |
            Should -Be 'echo True', 'timeout 110', 'stall 32', 'loopback True', 'reset True'
    }

    It 'frees the board on usbip detach, and unplugs it when the server stops' {
        Invoke-Native usbip detach -p 0 2>$null
        Wait-Until { -not $server.Exports[0].Client -and -not (lsusb -d 1209:0001) }
        $board.IsOpen | Should -BeFalse

        Connect-Board
        $server | Stop-LpcUsbIpServer
        Wait-Until { -not (lsusb -d 1209:0001) }
    }
}
