# Requests and replies, with no endpoint named, on class devices that the kernel and QEMU provide.
BeforeAll {
    . "$PSScriptRoot/Guest.ps1"

    # The guest is emulated, and slow.
    $PSDefaultParameterValues = @{}
    'Read-LpcPipe', 'Invoke-LpcPipe', 'Invoke-LpcControl' | ForEach-Object { $PSDefaultParameterValues["${_}:TimeoutMilliseconds"] = 60000 }
}

Describe 'An exchange with no endpoint named' {
    It 'gets the answer of a modem on the ACM gadget, and not its notification' {
        Use-Gadget acm {
            param($port)
            $answer = 'exec 3<>/dev/ttyGS0; stty raw -echo <&3; : >/run/modem; read -r line <&3; echo $line OK >&3; sleep 600'
            $modem = Start-Process bash "-c `"$answer`"" -PassThru
            try {
                Wait-Until { Test-Path /run/modem }
                $port | Open-LpcDevice -DetachKernelDriver
                $reply = $port | Invoke-LpcPipe -Text "AT`n"
                [Text.Encoding]::ASCII.GetString($reply.Data) | Should -Be "AT OK`n"
                ($port | Get-LpcInterface -Class Cdc | Read-LpcPipe -Length 16).Hex |
                    Should -BeLike 'A1 20 *' -Because 'the notification was waiting'
            }
            finally { $modem.Kill($true) }
        }
    }

    It 'gets the slot status of QEMU''s smart-card reader' {
        Use-QemuDevice usb-ccid {
            param($reader)
            $reply = $reader | Invoke-LpcPipe -Data '65 00 00 00 00 00 2a 00 00 00'
            $reply.Hex | Should -BeLike '81 00 00 00 00 00 2A *'
        }
    }

    It 'opens a session with QEMU''s media player' {
        Use-QemuDevice "usb-mtp,rootdir=$env:RIG_FILES/media" {
            param($player)
            ($player | Invoke-LpcPipe -Data '10 00 00 00 01 00 02 10 07 00 00 00 01 00 00 00').Hex |
                Should -Be '0C 00 00 00 03 00 01 20 07 00 00 00'
        }
    }

    It 'reads QEMU''s disk, which stalls a read that comes before its command' {
        Use-QemuDevice 'usb-storage,drive=disk' {
            param($disk)
            Get-LpcDevice -Class MassStorage | Should -Be $disk
            $inquiry = '55 53 42 43 01 00 00 00 24 00 00 00 80 00 06  12 00 00 00 24' + ' 00' * 11
            [Text.Encoding]::ASCII.GetString(($disk | Invoke-LpcPipe -Data $inquiry -WarningVariable warnings).Data, 8, 4) | Should -Be QEMU
            $warnings | Should -BeNullOrEmpty
            ($disk | Read-LpcPipe).Hex | Should -Be '55 53 42 53 01 00 00 00 00 00 00 00 00'
            $readFirst = { $disk | Invoke-LpcPipe -Data $inquiry -WriteFirst:$false }
            $null = Assert-Error Stall $readFirst -Like '*The request went out*-WriteFirst*'
        }
    }
}

Describe 'The kernel''s usbtest, on our exported board' {
    BeforeAll {
        # The driver runs its bulk tests only on the ids of the kernel's own test gadget, whose first bulk pipes are a source and a sink.
        $board = New-LpcVirtualDevice -Immediate
        $posing = ($board | Get-LpcDescriptor).Hex -replace '09 12 01 00', '25 05 A0 A4'
        $board | Add-LpcVirtualResponse -Type Standard -Request 6 -Value 0x0100 -Reply $posing
        $board | Add-LpcVirtualResponse -Endpoint 0x82 -Reply ([byte[]]::new(1024)) -IntervalMilliseconds 0
        $board | Add-LpcVirtualResponse -Endpoint 0x02
        $server = $board | Start-LpcUsbIpServer -Port 0
        Invoke-Native modprobe vhci-hcd
        $null = New-Item /run/vhci_hcd -ItemType Directory -Force
        Invoke-Native usbip --tcp-port $server.Port attach -r 127.0.0.1 -b $server.BusIds[0] 2>$null
        $attached = Wait-LpcDevice 0525:a4a0 -Timeout 1m
        Wait-Until { Test-Path "/sys/bus/usb/devices/$($attached.PortPath):1.0" }
        Invoke-Native modprobe usbtest
    }
    AfterAll {
        modprobe -r usbtest
        $server | Stop-LpcUsbIpServer
        $null = $attached | Wait-LpcDevice -Removed -Timeout 1m
        Remove-LpcVirtualDevice -All
    }

    It 'passes test <_>' -ForEach 9, 10, 13 {
        & "$env:RIG_FILES/usbtest" ('/dev/bus/usb/{0:D3}/{1:D3}' -f $attached.Bus, $attached.Address) $_ | Should -Be "test ${_}: ok"
    }
}
