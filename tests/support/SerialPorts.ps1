# What holds of a serial port through the driver of every system. A Describe block calls this, and defines:
#   $portName     the name of a port that echoes, 1209:0041
#   Move-Port     unplugs it, runs a script, plugs it in again under another name, and returns that name
function Add-SerialPortTests {
    It 'is found by its name, which opens nothing, and answers a line' {
        $port = Get-LpcDevice $portName
        $port.PortNames | Should -Be $portName
        $port | Should -Be (Get-LpcDevice 1209:0041)
        $null = ($port | Get-LpcDescriptor), ($port | Get-LpcPipe)
        ($port | Get-LpcSerialPort -WarningVariable warnings 3>$null).IsOpen | Should -BeFalse
        $warnings | Should -BeLike '*is closed*restart the board*'

        $port | Set-LpcSerialPort -BaudRate 115200
        $port | Invoke-LpcPipe -Text "v`n" -Until "`n" -AsText -WarningAction Stop | Should -BeExactly v
        $state = $port | Get-LpcSerialPort
        "$($state.PortName) $($state.BaudRate) $($state.DataBits) $($state.Parity) $($state.StopBits)" |
            Should -Be "$portName 115200 8 None 1"
        (Test-LpcEnvironment $portName)[-1].Message | Should -BeLike "*serial driver, as $portName."
    }

    It 'passes all 256 values unchanged, with no packet borders' {
        $sent = [byte[]](0..255 + 255..0 + 13, 10, 13, 3, 4, 17, 19)
        (Invoke-LpcPipe $portName -Data $sent -Length $sent.Length -WarningAction Stop).Hex | Should -Be (ConvertTo-Hex $sent)
        'ab', 'cd', 'efg' | ForEach-Object { Write-LpcPipe $portName -Text $_ }
        Read-LpcPipe $portName -Length 5 -AsText | Should -Be abcde
        (Get-LpcDevice $portName).Read($null, 2).Hex | Should -Be '66 67'
        $null = Assert-Error InvalidData { Read-LpcPipe $portName -HeaderLength 2 } '*serial port*'
    }

    It 'keeps what arrives while it is open, and says when that is no reply' {
        $port = Open-LpcDevice $portName -PassThru
        'one ', 'two' | ForEach-Object { $port | Write-LpcPipe -Text $_ }
        Wait-Until { ($port | Get-LpcPipe | Measure-Object KeptBytes -Sum).Sum -eq 7 }
        $port | Read-LpcPipe -AsText | Should -Be 'one two'

        $port | Write-LpcPipe -Text '> '
        Wait-Until { ($port | Get-LpcPipe | Measure-Object KeptBytes -Sum).Sum -eq 2 }
        $port | Invoke-LpcPipe -Text "x`n" -Until "`n" -AsText -WarningVariable warnings 3>$null | Should -Be '> x'
        $warnings | Should -BeLike '*had arrived before its request*'
    }

    It 'carries messages, and is measured' {
        $link = New-LpcProtocol -Header 'uint8_t op, seq, size;' -Opcode op -Sequence seq -Length size -Checksum CRC-8 `
            -Message @{ 3 = 'uint16_t level;' }
        (1..20 | ForEach-Object { @{ level = $_ } } | Invoke-LpcMessage $portName $link 3 -Window 4 -Timeout 1m).level | Should -Be (1..20)
        (Measure-LpcPipe $portName -Data (1..9) -Length 9 -Count 5 -Timeout 1m).Bytes | Should -BeGreaterOrEqual 45
    }

    It 'replays a recorded conversation with the same script' {
        $conversation = {
            param($port)
            $port | Set-LpcSerialPort -BaudRate 57600
            $port | Invoke-LpcPipe -Text "first`nsecond`n" -Until "`n" -AsText
            $port | Read-LpcPipe -Until "`n" -AsText
            ($port | Invoke-LpcPipe -Data (1..200) -Length 200).Hex
            ($port | Get-LpcSerialPort).BaudRate
        }
        $trace = Start-LpcTrace $portName -Path (Join-Path $TestDrive port.pcapng) -Force 3>$null
        $recorded = & $conversation (Get-LpcDevice $portName)
        $null = $trace | Stop-LpcTrace
        $recorded | Should -Be first, second, (ConvertTo-Hex (1..200)), 57600

        $replay = New-LpcVirtualDevice -Capture $trace.Path
        try { & $conversation $replay | Should -Be $recorded }
        finally { $replay | Remove-LpcVirtualDevice }
    }

    It 'times out, and stops a read on Ctrl+C, with nothing lost' {
        $port = Get-LpcDevice $portName
        $null = Assert-Error Timeout { $port | Read-LpcPipe -Timeout 100 } "*$portName*baud rate*"
        $shell = [powershell]::Create().AddScript('Import-Module $args[0]; Read-LpcPipe $args[1] -Timeout 0')
        $null = $shell.AddArgument($ModulePath).AddArgument($port).BeginInvoke()
        Wait-Until { $port | Read-LpcPipe -Timeout 1 -ErrorAction Continue 2>&1 | Where-Object FullyQualifiedErrorId -Like 'Busy*' }
        $shell.Stop()
        $shell.InvocationStateInfo.State | Should -Be Stopped
        $port | Invoke-LpcPipe -Text "after`n" -Until "`n" -AsText | Should -Be after
    }

    It 'has the port to itself' {
        Skip-UnderWine 'Wine lets any number of programs open a port'
        Open-LpcDevice $portName
        { [IO.File]::Open($portName, 'Open', 'Read', 'None').Dispose() } | Should -Throw
    }

    It 'lets the port go when the module is removed with a read pending' {
        Invoke-InNewProcess @"
            `$urb = New-LpcUrb (Get-LpcPipe $portName | Where-Object { `$_.TransferType -eq 'Bulk' -and `$_.Direction -eq 'In' }).Endpoint |
                Submit-LpcUrb $portName
            Remove-Module LpcUsb
            "`$(`$urb.Status)"
            [IO.File]::Open('$portName', 'Open', 'Read', 'None').Dispose()
"@ | Should -Be Cancelled
    }

    It 'fails a pending read at an unplug, and goes on with its settings under another name' {
        $port = Get-LpcDevice $portName
        $port | Set-LpcSerialPort -BaudRate 38400
        $replies = $port | Get-LpcPipe | Where-Object { $_.TransferType -eq 'Bulk' -and $_.Direction -eq 'In' }
        $urb = New-LpcUrb $replies.Endpoint | Submit-LpcUrb $port
        $newName = Move-Port {
            ($urb | Wait-LpcUrb -Timeout 1m -ErrorAction Ignore).Status | Should -Be DeviceGone
            $null = $port | Wait-LpcDevice -Removed
            $null = Assert-Error DeviceGone { $port | Write-LpcPipe -Text x }
        }
        $newName | Should -Not -Be $portName
        Wait-LpcDevice $newName -Timeout 1m | Should -Be $port
        $port | Invoke-LpcPipe -Text "back`n" -Until "`n" -AsText | Should -Be back
        $port | Get-LpcSerialPort | ForEach-Object { $_.PortName, $_.BaudRate } | Should -Be $newName, 38400
    }
}
