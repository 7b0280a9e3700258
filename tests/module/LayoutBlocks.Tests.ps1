BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    . "$PSScriptRoot/../support/Clones.ps1"
    $settings = New-LpcLayout 'struct { uint16_t rate; uint8_t gain : 3, active : 1; int8_t trim[2]; }'

    # Feature report 2 has 8 bytes. Reports 5 go both ways on the pipes, and have 15.
    $reports = '06 00 ff 09 01 a1 01 15 00 26 ff 00 75 08 85 02 95 08 09 01 b1 02 85 05 95 0f 09 01 81 02 09 01 91 02 c0'

    function New-FeatureBoard([hashtable] $State) {
        Get-LpcWmiProvider | Unregister-LpcWmiProvider
        Remove-LpcVirtualDevice -All
        $device = New-Clone '03 81:int 01:int' -ReportDescriptor $reports -SerialNumber F1
        $device | Add-LpcVirtualResponse -Request 1 -Type Class -Value 0x0302 -Reply { , $State.Bytes }.GetNewClosure()
        $device | Add-LpcVirtualResponse -Request 9 -Type Class -Value 0x0302 -Reply { $State.Bytes = $args[0] }.GetNewClosure()
        $device
    }

    function New-PipeBoard([string] $Reply = '90 e8 03 fd 01 ff 00', [string] $Class = 'ff') {
        $device = New-Clone "$Class 81:int 01:int" -ReportDescriptor ($Class -eq '03' ? $reports : '')
        $device | Set-LpcPipe -Endpoint 0x81 -TimeoutMilliseconds 20000
        $device | Add-LpcVirtualResponse -When '10' -Reply $Reply -PassThru
    }

    function Get-Sent($Device) { ($Device | Get-LpcVirtualTransfer -Endpoint 1).Hex }
}
AfterAll {
    Get-LpcWmiProvider | Unregister-LpcWmiProvider
    Remove-LpcVirtualDevice -All
}

Describe 'A data block of a layout' {
    It 'is read and written whole by vendor requests, with keys added to its members' {
        $board = New-LpcVirtualDevice
        $board | Add-LpcVirtualResponse -Request 0x10 -Reply 'e8 03 fd 01 ff 77'
        $board | Add-LpcVirtualResponse -Request 0x11
        $halves = @{ Name = 'trim*'; Scale = 0.5 }
        $block = New-LpcDataBlock Board_Settings -Layout $settings -Request 0x10 -WriteRequest 0x11 -Property $halves
        $block.Properties | Should -Be rate, gain, activeValue, trim_0, trim_1
        $read = Get-LpcDataBlock $board -DataBlock $block
        $read.rate, $read.gain, $read.activeValue, $read.trim_0, $read.trim_1 | Should -Be 1000, 5, 1, 0.5, -0.5

        $read | Set-LpcDataBlock -Property @{ gain = 2; trim_1 = 1.5 }
        ($board | Get-LpcVirtualTransfer | Where-Object { $_.Setup.Request -eq 0x11 }).Hex | Should -Be 'E8 03 FA 01 03 77'
        $null = Assert-Error InvalidData { $read | Set-LpcDataBlock -Property @{ gain = 8 } } '*gain*0 to 7*'
    }

    It 'writes a member by a request of its own, where the block cannot be written whole' {
        $board = New-LpcVirtualDevice
        $board | Add-LpcVirtualResponse -Request 0x10 -Reply 'e8 03 fd 01 ff 77'
        $board | Add-LpcVirtualResponse -Request 0x12
        $block = New-LpcDataBlock Board_Settings -Layout $settings -Request 0x10 -Property @{ Name = 'rate'; WriteRequest = 0x12 }
        Set-LpcDataBlock $board -DataBlock $block -Property @{ rate = 50 } -ErrorAction Stop
        ($board | Get-LpcVirtualTransfer | Where-Object { $_.Setup.Request -eq 0x12 }).Hex | Should -Be '32 00'
        $null = Assert-Error InvalidData { Set-LpcDataBlock $board -DataBlock $block -Property @{ gain = 1 } } '*You can set rate.'
    }

    It 'keeps all that the tables of a layout say' {
        $tables = @(
            @{ Name = 'Heat'; Type = 'Int16'; Scale = 0.1; Units = 'C' }
            @{ Name = 'Limit'; Type = 'UInt8'; Writable = $true; Maximum = 90 }
        )
        $direct = New-LpcDataBlock Board_Heat $tables -Request 1 -WriteRequest 2
        $byLayout = New-LpcDataBlock Board_Heat -Layout (New-LpcLayout -Property $tables) -Request 1 -WriteRequest 2
        Export-LpcWmiSchema -DataBlock $byLayout | Should -Be (Export-LpcWmiSchema -DataBlock $direct)
    }

    It 'follows an endpoint' {
        $board = New-LpcVirtualDevice
        $board | Write-LpcPipe -Data '07 10 27 02 00 00'
        $block = New-LpcDataBlock Board_Echo -Layout $settings -Endpoint 0x81 -ReportId 7 -Offset 1
        (Get-LpcDataBlock $board -DataBlock $block).rate | Should -Be 10000
    }

    It 'refuses to set two members of a union against each other' {
        $board = New-LpcVirtualDevice | Add-LpcVirtualResponse -Request 1 -Reply '00 00' -PassThru
        $block = New-LpcDataBlock Board_Word -Layout (New-LpcLayout 'union { uint16_t all; uint8_t low; }') -Request 1 -WriteRequest 2
        $null = Assert-Error InvalidData { Set-LpcDataBlock $board -DataBlock $block -Property @{ all = 1; low = 2 } } '*shares its bytes*'
    }

    It 'names a mistake: <Like>' -ForEach @(
        @{ Like = '*-Offset 0*-Offset 1*'; Options = @{ FeatureReport = 2 } }
        @{ Like = '*-Reply*-Offset 2*'; Options = @{ Command = '10'; Reply = '90 00' } }
        @{ Like = "*no member 'gian'*rate, gain*"; Options = @{ Request = 1; Writable = 'gian' } }
        @{ Like = '*gain is writable*-WriteCommand*'; Options = @{ Command = '10'; Writable = 'gain' } }
        @{ Like = '*layout gives the Offset*'; Options = @{ Request = 1; Property = @{ Name = 'rate'; Offset = 2 } } }
        @{ Like = '*rate lies in the bytes*'; Options = @{ FeatureReport = 2; Offset = 0; Writable = 'rate' } }
        @{ Like = '*limit is 4096*'; Options = @{ Request = 1; Offset = 4095 } }
        @{ Like = '*at least one byte*'; Options = @{ Command = ' ' } }
    ) {
        $null = Assert-Error InvalidData { New-LpcDataBlock Board_Settings -Layout $settings @Options } $Like
    }
}

Describe 'A data block of a feature report' {
    It 'changes only what is set, and has it applied again after a replug' {
        $state = @{ Bytes = [byte[]](2, 0xE8, 3, 0xFD, 1, 0xFF, 6, 7, 8) }
        $board = New-FeatureBoard $state
        $block = New-LpcDataBlock Board_Settings -Layout $settings -FeatureReport 2 -Offset 1 -Writable rate, gain
        $null = Register-LpcWmiProvider $board -DataBlock $block -SettingsPath "$TestDrive/settings.json" -AllowUnencrypted
        (Get-LpcDataBlock $board Board_Settings).rate | Should -Be 1000
        Set-LpcDataBlock $board Board_Settings @{ rate = 50 }
        ConvertTo-Hex $state.Bytes | Should -Be '02 32 00 FD 01 FF 06 07 08'
        $null = Assert-Error InvalidData { Set-LpcDataBlock $board Board_Settings @{ trim_0 = 1 } } '*read-only*rate, gain*'

        $state.Bytes = [byte[]](2, 0, 0, 0, 0, 0, 0, 0, 9)
        $board = New-FeatureBoard $state
        $null = Register-LpcWmiProvider $board -DataBlock $block -SettingsPath "$TestDrive/settings.json" -AllowUnencrypted
        Wait-Until { $state.Bytes[1] -eq 50 }
        ConvertTo-Hex $state.Bytes | Should -Be '02 32 00 00 00 00 00 00 09'
    }

    It 'takes tables, whose first property follows the id' {
        $board = New-FeatureBoard @{ Bytes = [byte[]](2, 9, 0, 0, 0, 0, 0, 0, 0) }
        $block = New-LpcDataBlock Board_Level @{ Name = 'Level'; Type = 'UInt8'; Writable = $true } -FeatureReport 2
        $read = Get-LpcDataBlock $board -DataBlock $block
        $read.Level, ($read | Set-LpcDataBlock -Property @{ Level = 4 } -PassThru).Level | Should -Be 9, 4
    }

    It 'asks whether the layout begins with the id, also if its first member is <_>' -ForEach valid, channel_id, id {
        $layout = New-LpcLayout "uint8_t $_, gain;"
        $null = Assert-Error InvalidData { New-LpcDataBlock B -Layout $layout -FeatureReport 2 } '*not clear*-Offset 1*'
    }

    It 'does not round a value to zero' {
        $board = New-FeatureBoard @{ Bytes = [byte[]](2, 9, 0, 0, 0, 0, 0, 0, 0) }
        $block = New-LpcDataBlock B @{ Name = 'Level'; Type = 'UInt8'; Scale = 10; Writable = $true } -FeatureReport 2
        $null = Assert-Error InvalidData { Set-LpcDataBlock $board -DataBlock $block -Property @{ Level = 4 } } '*sent as 0*'
    }

    It 'says when the report is too short, or is not declared' {
        $board = New-FeatureBoard @{ Bytes = [byte[]](2, 9) }
        $short = New-LpcDataBlock B -Layout $settings -FeatureReport 2 -Offset 1
        $undeclared = New-LpcDataBlock B -Layout $settings -FeatureReport 3 -Offset 1
        $null = Assert-Error IoError { Get-LpcDataBlock $board -DataBlock $short } '*2 bytes*B.rate*'
        $null = Assert-Error InvalidData { Get-LpcDataBlock $board -DataBlock $undeclared } '*-Length*'
    }
}

Describe 'A data block of a command on the pipes' {
    BeforeAll {
        $options = @{ ClassName = 'Board_Settings'; Layout = $settings; Command = '10'; Reply = '90'; Offset = 1; WriteCommand = '11 00' }
    }

    It 'is read, and written after its own command' {
        $board = New-PipeBoard '90 e8 03 fd 01 ff 00 00 00 00' | Add-LpcVirtualResponse -When '11 *' -Reply '91 00' -PassThru
        $read = Get-LpcDataBlock $board -DataBlock (New-LpcDataBlock @options -WriteReply '91 00')
        $read.rate, $read.trim_1 | Should -Be 1000, -1
        $read | Set-LpcDataBlock -Property @{ rate = 1; gain = 0 }
        Get-Sent $board | Where-Object { $_ -ne '10' } | Should -Be '11 00 01 00 F8 01 FF 00'
    }

    It 'reports a write that the device refuses, and need not wait for an answer' {
        $board = New-PipeBoard |
            Add-LpcVirtualResponse -When '11 00 01 *' -Reply 'ee' -PassThru |
            Add-LpcVirtualResponse -When '11 00 02 *' -PassThru
        $checked = New-LpcDataBlock @options -WriteReply '91'
        $null = Assert-Error IoError { Set-LpcDataBlock $board -DataBlock $checked -Property @{ rate = 1 } } "*'EE'*expects 91*"
        Set-LpcDataBlock $board -DataBlock (New-LpcDataBlock @options -NoWriteReply) -Property @{ rate = 2 } -ErrorAction Stop
        Get-Sent $board | Should -Contain '11 00 02 00 FD 01 FF 00'
    }

    It 'fills a command up to a whole report for a HID device' {
        $board = New-PipeBoard -Class '03' | Add-LpcVirtualResponse -When '05 10 *' -Reply ('05 2a' + ' 00' * 14) -PassThru
        $block = New-LpcDataBlock B @{ Name = 'Level'; Type = 'UInt8' } -Command '05 10' -Reply '05'
        (Get-LpcDataBlock $board -DataBlock $block).Level | Should -Be 42
        Get-Sent $board | Should -Be ('05 10' + ' 00' * 14)
    }

    It 'does not take the rest of a long reply for the next one' {
        $board = New-PipeBoard ('01' + ' 00' * 63 + ' 77')
        $block = New-LpcDataBlock B @{ Name = 'Level'; Type = 'UInt8' } -Command '10'
        1..4 | ForEach-Object { (Get-LpcDataBlock $board -DataBlock $block).Level } | Should -Be 1, 1, 1, 1
    }

    It 'leaves the reply to a write of the user''s to the user' {
        $board = New-PipeBoard | Add-LpcVirtualResponse -When '20' -Reply '07' -PassThru
        $board | Write-LpcPipe -Data '20'
        $null = Assert-Error Busy { Get-LpcDataBlock $board -DataBlock (New-LpcDataBlock @options) }
        ($board | Read-LpcPipe).Hex | Should -Be '07'
    }

    It 'does not take a late reply for the next one' {
        $board = New-Clone 'ff 81:int 01:int' | Add-LpcVirtualResponse -When '10' -PassThru
        $block = New-LpcDataBlock B @{ Name = 'Level'; Type = 'UInt8' } -Command '10'
        $board | Set-LpcPipe -Endpoint 0x81 -TimeoutMilliseconds 20
        $null = Assert-Error Timeout { Get-LpcDataBlock $board -DataBlock $block }
        $board | Set-LpcPipe -Endpoint 0x81 -TimeoutMilliseconds 20000
        $board | Add-LpcVirtualResponse -Reply '01' -PassThru | Add-LpcVirtualResponse -When '10' -Reply '02'
        (Get-LpcDataBlock $board -DataBlock $block).Level | Should -Be 2
    }
}
