# Serial ports through the kernel's cdc_acm and ftdi_sio.
BeforeAll {
    . "$PSScriptRoot/Guest.ps1"
    . "$PSScriptRoot/../support/Firmware.ps1"
    . "$PSScriptRoot/../support/PortClones.ps1"
    $ErrorActionPreference = 'Stop'
    $PSDefaultParameterValues = @{}
    'Read-LpcPipe', 'Write-LpcPipe', 'Invoke-LpcPipe' | ForEach-Object { $PSDefaultParameterValues["${_}:TimeoutMilliseconds"] = 60000 }
    Invoke-Native modprobe -a cdc_acm ftdi_sio usb_f_acm
    $gadgets = '/sys/kernel/config/usb_gadget'

    function Invoke-Shell([string] $Script) { Invoke-Native bash -ec $Script }

    function Get-PortName($Device) {
        Wait-Until { $Device.PortNames }
        $Device.PortNames
    }
}
AfterAll { Invoke-Native modprobe -r cdc_acm ftdi_sio usbserial }

. "$PSScriptRoot/../support/SerialPorts.ps1"

Describe 'The kernel''s ACM gadget, through cdc_acm' {
    BeforeAll {
        function Connect-Gadget {
            Invoke-Shell "echo dummy_udc.0 >$gadgets/port/UDC"
            $script:echo = Start-Process bash '-c "exec 3<>/dev/ttyGS0; stty raw -echo <&3; : >/run/echoing; exec cat <&3 >&3 2>&-"' `
                -PassThru
            Wait-Until { Test-Path /run/echoing }
            Remove-Item /run/echoing
            Get-PortName (Wait-LpcDevice 1209:0041 -Timeout 1m)
        }

        function Disconnect-Gadget {
            Invoke-Shell "echo >$gadgets/port/UDC"
            $script:echo.Kill()
            $script:echo.WaitForExit()
        }

        # A name stays taken while a program has it open.
        function Move-Port([scriptblock] $WhileAway) {
            $holder = Start-Process bash "-c `"exec 3<$portName; : >/run/holding; exec sleep 600`"" -PassThru
            Wait-Until { Test-Path /run/holding }
            Disconnect-Gadget
            try { $null = & $WhileAway }
            finally { Connect-Gadget; $holder.Kill() }
        }

        Invoke-Shell @"
            mkdir -p $gadgets/port/{configs/c.1,functions/acm.0}; cd $gadgets/port; echo 0x1209 >idVendor; echo 0x0041 >idProduct
            ln -s functions/acm.0 configs/c.1/; echo >$gadgets/echo/UDC
"@
        $null = Connect-Gadget
    }
    BeforeEach { $portName = (Get-LpcDevice 1209:0041).PortNames[0] }
    AfterEach { Get-LpcDevice -ProductId 0x41 | Close-LpcDevice }
    AfterAll {
        Disconnect-Gadget
        Invoke-Shell "cd $gadgets/port; rm configs/c.1/acm.0; rmdir functions/acm.0; echo dummy_udc.0 >$gadgets/echo/UDC"
        $null = Wait-LpcDevice 1209:0002 -Timeout 1m
    }

    Add-SerialPortTests

    It 'gets its format to the device, and works the same once it is detached' {
        $port = Get-LpcDevice $portName
        $port | Set-LpcSerialPort -BaudRate 250000 -Parity Mark -DataBits 7 -StopBits 2
        $null = Assert-Error NotSupported { $port | Set-LpcSerialPort -Break 10ms } '*cannot send a break*'
        $port | Get-LpcSerialPort | ForEach-Object { $_.Dtr, $_.Dsr, $_.CarrierDetect } | Should -Be $true, $true, $true
        $port.Drivers | Should -Be cdc_acm

        $port | Open-LpcDevice -DetachKernelDriver
        $port | Get-LpcSerialPort | ForEach-Object { "$($_.PortName)$($_.BaudRate) $($_.DataBits) $($_.Parity) $($_.StopBits)" } |
            Should -Be '250000 7 Mark 2'
        $port | Write-LpcPipe -Text "raw`n"
        $port | Read-LpcPipe -Until "`n" -AsText | Should -Be raw
        $port | Set-LpcSerialPort -Parity None -DataBits 8 -StopBits 1
        $port | Close-LpcDevice
        Get-PortName $port | Should -BeLike /dev/ttyACM?
    }

    It 'names ModemManager when that has the port' {
        Copy-Item /bin/sleep /run/ModemManager
        $holder = Start-Process bash "-c `"exec /run/ModemManager 600 <$portName`"" -PassThru
        try {
            Wait-Until { (Get-Content "/proc/$($holder.Id)/comm") -eq 'ModemManager' }
            $null = Assert-Error Busy { Set-LpcSerialPort $portName } '*open in ModemManager (process *ID_MM_DEVICE_IGNORE*'
        }
        finally { $holder.Kill(); $holder.WaitForExit() }
    }
}

Describe 'QEMU''s FTDI chip, through ftdi_sio' {
    It 'is a stream with no status bytes, whose conversation replays, and which works the same once it is detached' {
        Use-QemuDevice 'usb-serial,chardev=loop,always-plugged=on' {
            param($chip)
            $line = '0123456789' * 15
            $conversation = {
                param($port)
                $port | Set-LpcSerialPort -BaudRate 115200
                $port | Invoke-LpcPipe -Text "$line`n" -Until "`n" -AsText -WarningAction Stop
                ($port | Invoke-LpcPipe -Data (0..255) -Length 256).Hex
            }
            $expected = $line, (ConvertTo-Hex (0..255))
            $port = Get-LpcDevice (Get-PortName $chip)
            $trace = $port | Start-LpcTrace -Path /run/ftdi.pcapng
            & $conversation $port | Should -BeExactly $expected
            $null = $trace | Stop-LpcTrace
            $port.Drivers | Should -Be ftdi_sio

            $replay = New-LpcVirtualDevice -Capture /run/ftdi.pcapng
            try { & $conversation $replay | Should -BeExactly $expected }
            finally { $replay | Remove-LpcVirtualDevice }

            $port | Open-LpcDevice -DetachKernelDriver
            & $conversation $port | Should -BeExactly $expected
        }
    }

    It 'sends a clone of <Chip> the requests that the driver sends it' -ForEach @(
        @{ Chip = 'an FT232R'; Product = '0160'; Version = '0006'; Rates = 300, 57600, 250000, 921600, 3000000 }
        @{ Chip = 'an FT232H'; Product = '1460'; Version = '0009'; Rates = 600, 9600, 1843200, 12000000 }
        @{ Chip = 'an FT-X'; Product = '1560'; Version = '0010'; Rates = 14400, 115200 }
    ) {
        # The last request for the rate, the format and the flow control after each change.
        function Get-Setting($Port, $Clone) {
            foreach ($rate in $Rates) {
                $Port | Set-LpcSerialPort -BaudRate $rate -Parity Even -DataBits 7 -StopBits 2 -FlowControl RtsCts
                $requests = ($Clone | Get-LpcVirtualTransfer).Setup | Where-Object RequestTypeByte -EQ 0x40
                2..4 | ForEach-Object { "$($requests | Where-Object Request -EQ $_ | Select-Object -Last 1)" }
            }
        }

        $direct = New-FtdiClone $Product $Version
        $ours = Get-Setting $direct $direct
        $direct | Remove-LpcVirtualDevice
        $clone = New-FtdiClone $Product $Version
        Use-ImportedDevice $clone {
            param($chip)
            Get-Setting (Get-PortName $chip) $clone | Should -Be $ours
            $chip | Close-LpcDevice
        }
    }

    It 'sends a break, and reports an error that the driver has counted' {
        $clone = New-FtdiClone
        Use-ImportedDevice $clone {
            param($chip)
            $port = Open-LpcDevice (Get-PortName $chip) -PassThru
            $port | Set-LpcSerialPort -Break 10ms
            (($clone | Get-LpcVirtualTransfer).Setup | Where-Object Request -EQ 4 | Select-Object -Last 2).Value | Should -Be 0x4008, 8
            $clone | Add-LpcVirtualResponse -Reply '01 62 61'
            $null = Assert-Error Overflow { $port | Read-LpcPipe } '*ttyUSB*overrun*'
            $port | Read-LpcPipe -AsText | Should -Be a
            $clone | Add-LpcVirtualResponse -Reply '01 68 62'
            $null = Assert-Error IoError { $port | Read-LpcPipe } '*framing error*'
            $chip | Close-LpcDevice
        }
    }
}

Describe 'TinyUSB''s cdc_dual_ports, through vhci-hcd' {
    It 'is one device, whose ports are chosen by their names' {
        $firmware = Start-Firmware cdc_dual_ports
        try {
            Invoke-Shell "modprobe vhci-hcd; mkdir -p /run/vhci_hcd"
            Invoke-Shell "usbip --tcp-port $($firmware.Port) attach -r 127.0.0.1 -b 1-1 2>/dev/null"
            $board = Wait-LpcDevice -VendorId 0xCAFE -Timeout 1m
            Wait-Until { $board.PortNames.Count -eq 2 }
            $first, $second = Get-LpcDevice $board.PortNames
            $first, $second | Should -Be $board, $board
            $first, $second | Set-LpcSerialPort -BaudRate 115200
            $second | Invoke-LpcPipe -Text "Both Ports`n" -Until "`n" -AsText | Should -BeExactly 'BOTH PORTS'
            $first | Read-LpcPipe -Until "`n" -AsText | Should -BeExactly 'both ports'
            ($second | Wait-LpcDevice).Invoke('61', $null, $null, 1, '1m').Hex | Should -Be 41
            ($board | Get-LpcSerialPort).PortName | Should -Be $board.PortNames
            $null = Assert-Error InvalidEndpoint { $board | Write-LpcPipe -Text x } "*name the device as $($board.PortNames[0]) or*"
            $board | Close-LpcDevice
        }
        finally { $null = Stop-Firmware $firmware }
    }
}
