# Serial ports with no driver in the way, on virtual devices.
BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    . "$PSScriptRoot/../support/Clones.ps1"
    . "$PSScriptRoot/../support/PortClones.ps1"
    $PSDefaultParameterValues = @{ 'Read-LpcPipe:TimeoutMilliseconds' = 20000; 'Invoke-LpcPipe:TimeoutMilliseconds' = 20000 }

    function Get-Request($Device) {
        $Device | Get-LpcVirtualTransfer | Where-Object { $_.Setup.Type -in 'Class', 'Vendor' } |
            ForEach-Object { "$($_.Setup) $(if ($_.Setup.Direction -eq 'Out') { $_.Hex })".Trim() }
    }
}
AfterAll { Remove-LpcVirtualDevice -All }

Describe 'A CDC-ACM port' {
    BeforeEach { $port = New-AcmClone }

    It 'gets its coding and then its lines, and later only what is changed' {
        $port | Set-LpcSerialPort -BaudRate 115200
        $port | Set-LpcSerialPort -Parity Even -DataBits 7 -StopBits 2
        $port | Set-LpcSerialPort -Dtr $false -Break 1ms
        Get-Request $port | Should -Be @(
            '21 20 0000 0000 0007 00 C2 01 00 00 00 08', '21 22 0003 0000 0000'
            '21 20 0000 0000 0007 00 C2 01 00 02 02 07'
            '21 22 0002 0000 0000', '21 23 FFFF 0000 0000', '21 23 0000 0000 0000'
        )
        $port | Get-LpcSerialPort | Format-Table -HideTableHeaders | Out-String | Should -Match 'True +115200 +7E2 +None +Rts\s*$'
    }

    It 'keeps its own rate until one is given, and gets its settings again after a close' {
        ($port | Get-LpcSerialPort | ForEach-Object { $_.IsOpen, $_.BaudRate, $_.Dtr }) | Should -Be $false, 9600, $null
        $port | Set-LpcSerialPort -Parity Odd -Rts $false
        $port | Close-LpcDevice
        $port | Write-LpcPipe -Text x
        Get-Request $port | Select-Object -Last 2 | Should -Be '21 20 0000 0000 0007 80 25 00 00 00 01 08', '21 22 0001 0000 0000'
    }

    It 'is a stream of bytes on its data pipes once it is set, and not before' {
        'ab', 'cd', 'ef' | ForEach-Object { $port | Add-LpcVirtualResponse -Reply $_ -AsText }
        $null = Assert-Error Timeout { $port | Read-LpcPipe -Timeout 20 } '*0x83*'
        $port | Read-LpcPipe -Endpoint 0x81 -Length 3 -AsText | Should -Be ab
        $port | Set-LpcSerialPort
        $port | Read-LpcPipe -Length 3 -AsText | Should -Be cde
        (New-LpcUrb 0x81 -Length 1 | Submit-LpcUrb $port | Wait-LpcUrb).Hex | Should -Be 66
    }

    It 'shows the lines that it has announced, and warns of an error among them' {
        ($port | Get-LpcSerialPort).Dsr | Should -BeNullOrEmpty
        $port | Add-LpcVirtualResponse -ReplyEndpoint 0x83 -Reply 'a1 20 0000 0000 0200 2300'
        $seen = @{ Warnings = @() }
        Wait-Until { ($port | Get-LpcSerialPort -WarningVariable warned 3>$null).Dsr; $seen.Warnings += $warned }
        $seen.Warnings | Should -BeLike '*parity error*'
        $port | Get-LpcSerialPort | ForEach-Object { $_.CarrierDetect, $_.Ring, $_.Cts } | Should -Be $true, $false, $null
    }

    It 'may lack the lines, unless they are asked for' {
        $port | Add-LpcVirtualResponse -Request 0x22 -Type Class -Stall
        $port | Set-LpcSerialPort -BaudRate 9600 -ErrorAction Stop
        $null = Assert-Error Stall { $port | Set-LpcSerialPort -Dtr $true } '*refused to set DTR and RTS*'
    }

    It 'says what it cannot do about flow control' {
        (Split-Warning { $port | Set-LpcSerialPort -FlowControl RtsCts }).Warnings | Should -BeLike '*cannot be told of flow control*'
        $null = Assert-Error NotSupported { $port | Set-LpcSerialPort -FlowControl XonXoff } "*system's driver*"
        $null = Assert-Error InvalidData { $port | Set-LpcSerialPort -Rts $true } '*drives RTS itself*'
    }

    It 'sends nothing for <Options>' -ForEach @(
        @{ Options = '-BaudRate 0'; Id = 'InvalidData' }
        @{ Options = '-DataBits 9'; Id = 'InvalidData' }
        @{ Options = '-StopBits 3'; Id = 'InvalidData' }
        @{ Options = '-Break 2m'; Id = 'LimitExceeded' }
        @{ Options = '-Interface 5'; Id = 'InvalidEndpoint' }
    ) {
        $null = Assert-Error $Id ([scriptblock]::Create("`$port | Set-LpcSerialPort $Options"))
        $port | Set-LpcSerialPort -BaudRate 9600 -WhatIf
        Get-Request $port | Should -BeNullOrEmpty
    }
}

Describe 'A board with two ports' {
    It 'needs one chosen, and each of Get-LpcSerialPort''s results stands for its own' {
        $board = New-AcmClone -Ports 2
        $null = Assert-Error InvalidEndpoint { $board | Set-LpcSerialPort -BaudRate 9600 } '*interface 0, interface 2*'
        $board | Set-LpcSerialPort -BaudRate 300 -Interface 0
        $first, $second = $board | Get-LpcSerialPort
        $second | Set-LpcSerialPort -BaudRate 1200
        ($board | Get-LpcSerialPort).BaudRate | Should -Be 300, 1200
        ($first, $second | Write-LpcPipe -Text x -PassThru).Endpoint | Should -Be 0x01, 0x02
    }
}

Describe 'An FTDI chip' {
    BeforeEach { $chip = New-FtdiClone }

    It 'has its status bytes until it is set, and then none, also in a read of several packets' {
        $chip | Add-LpcVirtualResponse -Reply '01 60 61'
        ($chip | Read-LpcPipe).Hex | Should -Be '01 60 61'
        $chip | Set-LpcSerialPort -BaudRate 9600
        '01 60', (ConvertTo-Hex (1, 0x60 + 1..62 + 1, 0x60 + 63..70)), '01 60', '01 60 47 0a' |
            ForEach-Object { $chip | Add-LpcVirtualResponse -Reply $_ }
        ($chip | Read-LpcPipe -Length 70).Data | Should -Be (1..70)
        $chip | Read-LpcPipe -Until "`n" -AsText -WarningAction Stop | Should -Be G
    }

    It 'times out although it keeps sending its status' {
        $chip | Set-LpcSerialPort
        $chip | Add-LpcVirtualResponse -Reply '01 60' -Interval 2ms
        $null = Assert-Error Timeout { $chip | Read-LpcPipe -Timeout 50 }
    }

    It 'fails the read that has <Fault>, and goes on' -ForEach @(
        @{ Fault = 'an overrun'; Status = '62'; Id = 'Overflow' }
        @{ Fault = 'a parity error'; Status = '64'; Id = 'IoError' }
        @{ Fault = 'a framing error'; Status = '68'; Id = 'IoError' }
    ) {
        $chip | Set-LpcSerialPort
        "01 $Status 61", '01 60 62' | ForEach-Object { $chip | Add-LpcVirtualResponse -Reply $_ }
        (Assert-Error $Id { $chip | Read-LpcPipe -Length 2 } "*$Fault*").TargetObject.Hex | Should -Be 61
        $chip | Read-LpcPipe -AsText | Should -Be b
    }

    It 'refuses what it cannot be set to, and then stays raw' {
        $null = Assert-Error NotSupported { $chip | Set-LpcSerialPort -BaudRate 2500000 } '*nearest*2000000*'
        $null = Assert-Error NotSupported { $chip | Set-LpcSerialPort -DataBits 5 -FlowControl XonXoff } '*7 or 8*'
        $chip | Get-LpcVirtualTransfer | Where-Object { $_.Setup.RequestTypeByte -eq 0x40 } | Should -BeNullOrEmpty
        $chip | Add-LpcVirtualResponse -Reply '01 60 61'
        ($chip | Read-LpcPipe).Hex | Should -Be '01 60 61'
    }

    It 'backs a data block with its messages, and not with its packets' {
        $chip | Set-LpcSerialPort
        $link = New-LpcProtocol -Header 'uint8_t op, size;' -Opcode op -Length size -Message @{ 5 = 'uint16_t level;' }
        '01 60 05 02 07', '01 60 01' | ForEach-Object { $chip | Add-LpcVirtualResponse -Reply $_ }
        (Get-LpcDataBlock $chip -DataBlock (New-LpcDataBlock Port_Level -Protocol $link -Endpoint 0x81 -Reply 5)).level | Should -Be 0x107
        $raw = New-LpcDataBlock Port_Raw -Endpoint 0x81 -Property @{ Name = 'Level'; Type = 'UInt16' }
        $null = Assert-Error InvalidData { Get-LpcDataBlock $chip -DataBlock $raw } '*serial port*-Protocol*'
    }

    It 'tells its modem lines' {
        $chip | Add-LpcVirtualResponse -Request 5 -Reply '51 60'
        $chip | Get-LpcSerialPort | ForEach-Object { $_.Cts, $_.Dsr, $_.Ring, $_.CarrierDetect, $_.BaudRate } |
            Should -Be $true, $false, $true, $false, $null
    }
}

Describe 'Another device' {
    It 'is refused, with the way out for a chip' {
        $null = Assert-Error NotSupported { New-Clone 'ff 01:bulk 81:bulk' |
            Set-LpcSerialPort -BaudRate 9600 } '*through its driver*Invoke-LpcControl*'
        $null = Assert-Error NotSupported { New-Clone '08 01:bulk 81:bulk' | Get-LpcSerialPort } '*has no serial port*'
    }
}
