# Isochronous pipes on the kernel's xHCI and USB/IP drivers. The guest is too slow to keep time, so underruns are expected.
BeforeAll {
    . "$PSScriptRoot/Guest.ps1"
    . "$PSScriptRoot/../support/Clones.ps1"
    $PSDefaultParameterValues = @{ '*-LpcPipe:WarningAction' = 'SilentlyContinue' }
    'Wait-LpcDevice', 'Read-LpcPipe', 'Write-LpcPipe', 'Invoke-LpcControl' | ForEach-Object { $PSDefaultParameterValues["${_}:TimeoutMilliseconds"] = 60000 }
}

Describe 'QEMU''s usb-audio' {
    BeforeAll {
        $tone = [IO.File]::ReadAllBytes("$env:RIG_FILES/tone.raw")

        function Send-Tone($Speaker) {
            $null = Assert-Error InvalidEndpoint { $Speaker | Write-LpcPipe -Data 0 } -Like '*-Interface 1 -AlternateSetting 1*'
            $Speaker | Set-LpcConfiguration -Interface 1 -AlternateSetting 1

            # At its highest volume QEMU leaves the samples as they are.
            1, 2 | ForEach-Object { $Speaker | Invoke-LpcControl -RequestType 0x21 -Request 1 -Value (0x200 + $_) -Index 0x200 -Data '00 08' }
            $Speaker | Write-LpcPipe -Path "$env:RIG_FILES/tone.raw"

            # Silence pushes the end of the tone through QEMU's buffers.
            $Speaker | Write-LpcPipe -Data ([byte[]]::new(48000))
            $pipe = $Speaker | Get-LpcPipe -Endpoint 0x01
            $pipe.Packets, $pipe.PacketErrors, $pipe.Bytes | Should -Be 750, 0, 144000
        }

        # The guest would cache the file at the size that it first saw, so it looks only once the device has gone.
        function Assert-Tone([string] $Name) {
            $wave = [IO.File]::ReadAllBytes("$env:RIG_FILES/$Name.wav")
            $wave.Length | Should -BeGreaterOrEqual (44 + $tone.Length)
            [Convert]::ToBase64String($wave, 44, $tone.Length) -ceq [Convert]::ToBase64String($tone) | Should -BeTrue
        }
    }

    It 'records a tone sample for sample, through libusb' {
        Use-QemuDevice 'usb-audio,audiodev=local,buffer=384000' { param($speaker) Send-Tone $speaker }
        Assert-Tone local
    }

    It 'records it through our client and the kernel''s USB/IP server' {
        Use-QemuDevice 'usb-audio,audiodev=remote,buffer=384000' {
            param($speaker)
            Invoke-Native modprobe usbip-host
            $daemon = Start-Process usbipd '-4' -PassThru -RedirectStandardOutput "$TestDrive/out" -RedirectStandardError "$TestDrive/log"
            Invoke-Native usbip bind -b $speaker.PortPath 2>$null
            try {
                $remote = Wait-LpcDevice "usbip:127.0.0.1/$($speaker.PortPath)"
                try { Send-Tone $remote } finally { $remote | Close-LpcDevice }
                $null = Wait-LpcDevice $remote
            }
            finally {
                usbip unbind -b $speaker.PortPath 2>$null
                $daemon.Kill()
            }
        }
        Assert-Tone remote
    }
}

Describe 'A device that we export, attached by vhci-hcd' {
    BeforeAll {
        $clone = New-Clone 'ff', 'ff/1 83:iso:64 03:iso:64' -Paced
        $server = $clone | Start-LpcUsbIpServer -Port 0
        Invoke-Native modprobe vhci-hcd
        $null = New-Item /run/vhci_hcd -ItemType Directory -Force
        Invoke-Native usbip --tcp-port $server.Port attach -r 127.0.0.1 -b $server.BusIds[0] 2>$null
        Wait-Until { Get-LpcDevice 1209:0010 | Where-Object { $_.Id -like 'usb:*' -and (Test-Path "/sys/bus/usb/devices/$($_.PortPath):1.0") } }
        $attached = Get-LpcDevice 1209:0010 | Where-Object Id -Like 'usb:*'

        # Each begins with its number, but for the empty ones.
        $numbered = 0..79 | ForEach-Object { (@('{0:X2}' -f $_) * ($_ * 7 % 65)) -join ' ' }
    }
    AfterAll {
        $attached | Close-LpcDevice
        $server | Stop-LpcUsbIpServer
        $clone | Remove-LpcVirtualDevice
        Wait-Until { -not (lsusb -d 1209:0010) }
        modprobe -r vhci-hcd
    }

    It 'is read by a C program with libusb, a bad packet too' {
        $clone | Add-LpcVirtualResponse -Endpoint 0x83 -Reply $numbered
        $clone | Set-LpcVirtualDevice -Endpoint 0x83 -Overflow -AtTransfer 15
        $expected = 0..79 | ForEach-Object { "$($_ -eq 14 ? 6 : 0): $($numbered[$_])".TrimEnd() }
        Invoke-Native "$env:RIG_FILES/iso-read" 0x1209 0x10 0 1 0x83 64 80 | Should -Be $expected
    }

    It 'gives us numbered packets of differing lengths in order, and takes them' {
        $clone | Add-LpcVirtualResponse -Endpoint 0x83 -Reply $numbered
        $clone | Set-LpcVirtualDevice -Endpoint 0x83 -Overflow -AtTransfer 15
        $attached | Set-LpcConfiguration -Interface 0 -AlternateSetting 1
        $packets = $attached | Read-LpcPipe -Count 80
        $packets.Hex | Should -Be $numbered
        (0..79).Where{ $packets[$_].Status -ne 'Success' } | Should -Be 14

        $packets | Write-LpcPipe $attached
        ($clone | Get-LpcVirtualTransfer -Endpoint 0x03).Hex | Should -Be $numbered
    }

    It 'is read again after a stream has been cancelled' {
        $attached | Read-LpcPipe -Continuous | Select-Object -First 3 | ForEach-Object Length | Should -Be 0, 0, 0
        $attached | Reset-LpcPipe -Endpoint 0x83
        $clone | Add-LpcVirtualResponse -Endpoint 0x83 -Reply '01 02'
        ($attached | Read-LpcPipe).Hex | Should -Be '01 02'
    }
}
