BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    . "$PSScriptRoot/../support/PtyBoard.ps1"
    $PSDefaultParameterValues = @{ 'Read-LpcPipe:TimeoutMilliseconds' = 20000; 'Invoke-LpcPipe:TimeoutMilliseconds' = 20000 }

    function Move-Port([scriptblock] $WhileAway) {
        Disconnect-PtyBoard
        try { $null = & $WhileAway }
        finally { Connect-PtyBoard ttyACM1 }
    }
}

. "$PSScriptRoot/../support/SerialPorts.ps1"

Describe 'A port on a pseudo-terminal, with no libusb' {
    BeforeEach { $portName = Connect-PtyBoard }
    AfterEach {
        Get-LpcDevice -ProductId 0x41 | Close-LpcDevice 3>$null
        Disconnect-PtyBoard
    }

    Add-SerialPortTests

    It 'passes 10 MB to a consumer that pauses, with no byte lost' {
        $port = Get-LpcDevice $portName
        $port | Get-LpcPipe | Set-LpcPipe -BufferSize 256KB
        $port | Write-LpcPipe -Text "!!lines 250000`n"
        $next = 0
        $port | Read-LpcPipe -Until "`n" -AsText -Count 250000 -ReadCount 5000 -WarningVariable warnings 3>$null | ForEach-Object {
            $expected = foreach ($line in $_) { '{0:D9},abcdefghijklmnopqrstuvwxyz012' -f $next++ }
            "$_" -ceq "$expected" | Should -BeTrue
            if ($next -le 15000) { Start-Sleep -Milliseconds 300 }
        }
        $next | Should -Be 250000
        "$warnings" | Should -BeLike '*paused*'
    }

    It 'writes 2 MB while it reads them back' {
        $sent = [byte[]]::new(2MB)
        [Random]::new(1).NextBytes($sent)
        $reply = Invoke-LpcPipe $portName -Data $sent -Length $sent.Length
        [Linq.Enumerable]::SequenceEqual($reply.Data, $sent) | Should -BeTrue
    }

    It 'ends a reply of no known length at a pause, and passes over what came before it with -Expect' {
        (Invoke-LpcPipe $portName -Text "!!lines 1000`n" -WarningAction Stop).Length | Should -Be 40000
        Write-LpcPipe $portName -Text noise
        Wait-Until { (Get-LpcPipe $portName -Endpoint 0x81).KeptBytes }
        Invoke-LpcPipe $portName -Text ok -Expect 'o*' -AsText -WarningAction Stop | Should -Be ok
        Read-LpcPipe $portName -AsText | Should -Be noise
    }

    It 'keeps the start of a record that -Duration cuts, so that the next records stay in step' {
        Write-LpcPipe $portName -Data '01 02 03 04 05'
        Wait-Until { (Get-LpcPipe $portName -Endpoint 0x81).KeptBytes -eq 5 }
        (Read-LpcPipe $portName -Length 4 -Duration 100ms -WarningVariable warnings 3>$null).Hex | Should -Be '01 02 03 04'
        "$warnings" | Should -BeLike '*1 of the next 4 bytes*kept*'
        Write-LpcPipe $portName -Data '06 07 08'
        (Read-LpcPipe $portName -Length 4).Hex | Should -Be '05 06 07 08'
    }

    It 'does not count its own wait for a pause as latency, and warns of data that waited' {
        $measured = Measure-LpcPipe $portName -Data '76 0a' -Count 10
        $measured.MinimumMicroseconds | Should -BeLessThan 50000 -Because 'the pause alone takes 50 ms'
        Write-LpcPipe $portName -Text early
        Wait-Until { (Get-LpcPipe $portName -Endpoint 0x81).KeptBytes }
        $null = Measure-LpcPipe $portName -Count 1 -WarningVariable warnings 3>$null
        "$warnings" | Should -BeLike '*5 bytes before it was measured*'
    }

    It 'stays closed through Reset-LpcPipe' {
        Reset-LpcPipe $portName
        (Get-LpcSerialPort $portName 3>$null).IsOpen | Should -BeFalse
    }

    It 'replays Open-LpcDevice, and what the driver refused' {
        $conversation = {
            param($port)
            $port | Open-LpcDevice -PassThru | Get-LpcSerialPort | ForEach-Object IsOpen
            $port | Set-LpcSerialPort -BaudRate 9600 -FlowControl XonXoff -ErrorAction Stop
            (Assert-Error NotSupported { $port | Set-LpcSerialPort -Parity Even }).Exception.Error
            $port | Set-LpcSerialPort -FlowControl None -ErrorAction Stop
            $port | Invoke-LpcPipe -Text "v`n" -Until "`n" -AsText
        }
        $trace = Start-LpcTrace $portName -Path (Join-Path $TestDrive refused.pcapng) 3>$null
        & $conversation (Get-LpcDevice $portName) | Should -Be $true, NotSupported, v
        $null = $trace | Stop-LpcTrace
        $replay = New-LpcVirtualDevice -Capture $trace.Path
        try { & $conversation $replay | Should -Be $true, NotSupported, v }
        finally { $replay | Remove-LpcVirtualDevice }
    }

    It 'is not busy because another device has its name in a container' {
        $holder = Start-Process unshare "--mount bash -c `"mount --bind /dev/zero $portName; exec sleep 600 <$portName`"" -PassThru
        try {
            Wait-Until { (Get-Process -Id $holder.Id).Name -eq 'sleep' }
            Invoke-LpcPipe $portName -Text x -Length 1 -AsText -ErrorAction Stop | Should -Be x
        }
        finally { $holder.Kill(); $holder.WaitForExit() }
    }

    It 'says that there is no port <_>, and does not ask for libusb' -ForEach /dev/ttyACM7, ttyACM7, COM7 {
        $null = Assert-Error DeviceNotFound { Get-LpcDevice $_ } '*PortNames*'
    }

    It 'times out a write that the board does not take, says how much went, and still closes' {
        Write-LpcPipe $portName -Text "!!deaf`n"
        Start-Sleep -Milliseconds 200
        $failure = Assert-Error Timeout { Write-LpcPipe $portName -Data ([byte[]]::new(1MB)) -Timeout 200 }
        $failure.TargetObject.Length | Should -BeGreaterThan 0
        $failure.TargetObject.Length | Should -BeLessThan 1MB
        (Close-LpcDevice $portName -PassThru).IsOpen | Should -BeFalse
    }

    It 'refuses a format that the driver does not take, and keeps the old one' {
        Set-LpcSerialPort $portName -BaudRate 250000
        $null = Assert-Error NotSupported { Set-LpcSerialPort $portName -BaudRate 9600 -Parity Even } '*9600 baud 8E1*makes 9600 baud 8N1*'
        $null = Assert-Error NotSupported { Set-LpcSerialPort $portName -Dtr $false } '*no such lines*'
        Get-LpcSerialPort $portName | ForEach-Object { $_.BaudRate, $_.Parity, $_.Dsr } | Should -Be 250000, None, $null
    }

    It 'backs a data block, and a .NET stream' {
        $layout = New-LpcLayout 'struct { uint8_t op, level; }'
        $block = New-LpcDataBlock Port_Level -Layout $layout -Command 7, 42
        (Get-LpcDataBlock $portName -DataBlock $block).level | Should -Be 42

        $stream = (Get-LpcDevice $portName).OpenStream()
        try {
            $stream.Write([byte[]](104, 105, 10), 0, 3)
            [IO.StreamReader]::new($stream).ReadLine() | Should -Be hi
        }
        finally { $stream.Dispose() }
    }

    It 'refuses a protocol whose messages only a transfer would end' {
        $link = New-LpcProtocol -Header 'uint8_t op;' -Opcode op -Message @{ 1 = 'uint8_t data[];' }
        $null = Assert-Error InvalidData { Invoke-LpcMessage $portName $link 1 @{ data = 1 } } '*-Length*Cobs*'
    }

    It 'is found by a link, and by its bare name' {
        $null = New-Item /dev/serial/by-id -ItemType Directory -Force
        $link = New-Item /dev/serial/by-id/usb-Maker_Board-if00 -ItemType SymbolicLink -Target $portName -Force
        (Get-LpcDevice $link.FullName, ttyACM0).SerialNumber | Should -Be P0001, P0001
        $null = Assert-Error DeviceNotFound { Get-LpcDevice /dev/ttyACM5 } '*No USB device has the serial port*PortNames*'
    }

    It 'names a program that has the port, also in Test-LpcEnvironment' {
        $holder = Start-Process bash "-c `"exec sleep 600 <$portName`"" -PassThru
        try {
            Wait-Until { (Test-LpcEnvironment $portName).Rule -contains 'HeldByProgram' -and (Get-Process -Id $holder.Id).Name -eq 'sleep' }
            $null = Assert-Error Busy { Write-LpcPipe $portName -Text x } "*open in sleep (process $($holder.Id))*"
        }
        finally { $holder.Kill(); $holder.WaitForExit() }
        Invoke-LpcPipe $portName -Text x -Length 1 -AsText | Should -Be x
    }

    It 'names the group to a user who may not open it, also in Test-LpcEnvironment' {
        # Without these capabilities, root is held to a file's mode like any user.
        Invoke-Native sh -c "chgrp dialout $portName; chmod 060 $portName"
        $script = "Import-Module $ModulePath; Set-LpcSerialPort $portName 2>&1 | % { `$_.FullyQualifiedErrorId; `"`$_`" }; " +
            "(Test-LpcEnvironment $portName)[-1].Rule"
        $id, $message, $rule = setpriv --bounding-set '-dac_override,-dac_read_search' (Get-PowerShellCommand) -NoProfile -Command $script
        $id, $rule | Should -BeLike 'AccessDenied*'
        $message | Should -BeLike '*group dialout*usermod -aG dialout*'
    }

    It 'gives what had arrived before an unplug' {
        $port = Get-LpcDevice $portName
        $port | Write-LpcPipe -Text "last words`n"
        Wait-Until { ($port | Get-LpcPipe -Endpoint 0x81).KeptBytes -eq 11 }
        $null = Move-Port {
            Wait-Until { -not $port.IsOpen }
            $port | Read-LpcPipe -Until "`n" -AsText | Should -Be 'last words'
        }
    }
}
