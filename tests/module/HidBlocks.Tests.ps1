BeforeAll { 'Setup', 'Clones', 'Ups', 'WsMan' | ForEach-Object { . "$PSScriptRoot/../support/$_.ps1" } }

Describe 'A block from HID' {
    BeforeEach { $ups = New-Ups U1 }
    AfterEach {
        Get-LpcWmiProvider | Unregister-LpcWmiProvider
        Remove-LpcVirtualDevice -All
    }

    It 'has each value once, with its unit and scale, from a device or from its descriptor' {
        foreach ($source in $ups, $UpsDescriptor) {
            $block = New-LpcDataBlock Site_Ups -FromHid $source
            $block.Properties | Should -Be ACPresent, Charging, Voltage, RemainingCapacityLimit, WarningCapacityLimit, DesignCapacity
            $instance = Get-LpcDataBlock $ups -DataBlock $block
            $block.Properties | ForEach-Object { $instance.$_ } | Should -Be 1, 1, 230, 10, 50, 100
            Export-LpcWmiSchema -DataBlock $block | Should -Match 'Units\("V"\)'
        }
    }

    It 'refuses LIKE for a list' {
        $block = New-LpcDataBlock Site_Keys -FromHid '05 01 09 06 a1 01 05 07 19 00 29 65 15 00 25 65 75 08 95 02 b1 00 c0'
        $null = Assert-Error InvalidData { Get-LpcDataBlock $ups -DataBlock $block -Filter "Keys LIKE '%A%'" } '*Keys is a list*'
    }

    It 'has a failure from before the wait written by Wait-LpcWmiProvider' {
        . "$PSScriptRoot/../support/Background.ps1"
        $provider = Register-LpcWmiProvider $ups -DataBlock (New-LpcDataBlock Site_Ups -FromHid $ups -PollInterval 100ms) -AllowUnencrypted
        $ups | Set-LpcVirtualDevice -Stall -Endpoint 0
        Wait-Until { $provider.Warnings }
        Use-Background { $args[0] | Wait-LpcWmiProvider 3>&1 } { Wait-Until { $seen.Count }; "$seen" | Should -Match Site_Ups } $provider
    }

    It 'names a value that comes again after its collection' {
        $voltage = '09 30 15 00 25 7F 75 08 95 01 B1 02 C0'
        $descriptor = "05 84 09 04 A1 01 85 01 09 24 A1 00 $voltage 85 02 09 1A A1 00 $voltage 85 03 09 1C A1 00 $voltage C0"
        (New-LpcDataBlock Site_Ups -FromHid $descriptor).Properties | Should -Be Voltage, InputVoltage, OutputVoltage
    }

    It 'advises no parameter that Set-LpcDataBlock lacks' {
        $instance = Get-LpcDataBlock $ups -DataBlock (New-LpcDataBlock Site_Ups -FromHid $ups -Writable Voltage)
        $null = Assert-Error InvalidData { $instance | Set-LpcDataBlock -Property @{ Voltage = 1000 } } '*to 655.35 V*Keep within that.'
    }

    It 'writes one value of a report and keeps the others' {
        $block = New-LpcDataBlock Site_Ups -FromHid $ups -Writable Warning*
        Get-LpcDataBlock $ups -DataBlock $block | Set-LpcDataBlock -Property @{ WarningCapacityLimit = 30 }
        ($ups | Get-LpcVirtualTransfer | Where-Object Request -Like 'Class 0x09*').Hex | Should -Be '03 0A 1E'
    }

    It 'sends nothing for <Why>' -ForEach @(
        @{ Why = 'a property that is not named writable'; Value = @{ RemainingCapacityLimit = 1 }; Like = '*read-only*' }
        @{ Why = "a value outside the descriptor's range"; Value = @{ WarningCapacityLimit = 101 }; Like = '*100*' }
    ) {
        $instance = Get-LpcDataBlock $ups -DataBlock (New-LpcDataBlock Site_Ups -FromHid $ups -Writable WarningCapacityLimit)
        $null = Assert-Error InvalidData { $instance | Set-LpcDataBlock -Property $Value } $Like
        $ups | Get-LpcVirtualTransfer | Where-Object Request -Like 'Class 0x09*' | Should -BeNullOrEmpty
    }

    It 'does not make <_> writable' -ForEach DesignCapacity, Nothing {
        { New-LpcDataBlock Site_Ups -FromHid $ups -Writable $_ -ErrorAction Stop } | Should -Throw "*$_*WarningCapacityLimit*"
    }

    It 'leaves out a report that the device refuses' {
        $null = $ups | Add-LpcVirtualResponse -Type Class -Recipient Interface -Request 1 -Value 0x302 -Stall
        $instance = Get-LpcDataBlock $ups -DataBlock (New-LpcDataBlock Site_Ups -FromHid $ups)
        $instance.Active, $instance.Voltage, $instance.DesignCapacity | Should -Be $true, $null, 100
    }

    It 'reads and writes every unit that the block is for, with no provider' {
        $block = New-LpcDataBlock Site_Ups -FromHid $UpsDescriptor -For 1209:0010 -Writable WarningCapacityLimit
        $other = New-LpcVirtualDevice
        Get-LpcDataBlock -DataBlock $block | Set-LpcDataBlock -Property @{ WarningCapacityLimit = 30 }
        ($ups | Get-LpcVirtualTransfer | Where-Object Request -Like 'Class 0x09*').Hex | Should -Be '03 0A 1E'
        $other | Get-LpcVirtualTransfer | Should -BeNullOrEmpty
    }

    It 'leaves out a report that <Why>, and says so' -ForEach @(
        @{ Why = 'comes with another id'; Answer = @{ Reply = '03 D8 59' }; Like = '*answered with the id 3*' }
        @{ Why = 'does not come'; Answer = @{ Reply = '02 D8 59'; DelayMilliseconds = 1500 }; Like = '*1000 ms*' }
    ) {
        $null = $ups | Add-LpcVirtualResponse -Type Class -Recipient Interface -Request 1 -Value 0x302 @Answer
        $provider = Register-LpcWmiProvider $ups -DataBlock (New-LpcDataBlock Site_Ups -FromHid $ups) -AllowUnencrypted
        $instance = Get-LpcDataBlock $ups Site_Ups
        $instance.Active, $instance.Voltage, $instance.DesignCapacity | Should -Be $true, $null, 100
        $provider.Warnings | Should -BeLike $Like
    }

    It 'warns of another id in the answer to Get-LpcReport, which a block of one feature report refuses' {
        $null = $ups | Add-LpcVirtualResponse -Type Class -Recipient Interface -Request 1 -Value 0x302 -Reply '03 D8 59'
        (Split-Warning { $ups | Get-LpcReport -Type Feature -ReportId 2 }).Warnings | Should -BeLike '*answered with the id 3*'
        $block = New-LpcDataBlock Site_Volts -FeatureReport 2 -Property @{ Name = 'Voltage'; Type = 'UInt16' }
        $null = Assert-Error InvalidData { Get-LpcDataBlock $ups -DataBlock $block } '*answered with the id 3*'
    }

    It 'does not fall back on an input report that is older than the last feature report' {
        $null = Register-LpcWmiProvider $ups -DataBlock (New-LpcDataBlock Site_Ups -FromHid $ups) -AllowUnencrypted
        $refuse = { $null = $ups | Add-LpcVirtualResponse -Type Class -Recipient Interface -Request 1 -Value 0x301 -Stall }
        & $refuse
        $null = $ups | Add-LpcVirtualResponse -Reply '01 03'
        Wait-Until { (Get-LpcDataBlock $ups Site_Ups).ACPresent -eq 1 }
        Set-UpsReport $ups '01 00'
        (Get-LpcDataBlock $ups Site_Ups).ACPresent | Should -Be 0
        & $refuse
        (Get-LpcDataBlock $ups Site_Ups).ACPresent | Should -BeNullOrEmpty
    }

    It 'saves a setting and applies it again, and never a shutdown' {
        $descriptor = '05 84 09 04 A1 01 85 01 15 00 25 7F 75 08 95 01 09 57 B1 02 85 02 09 5A B1 02 85 03 09 53 B1 82 C0'
        $device = New-Clone '03 81:int' -ReportDescriptor $descriptor -SerialNumber U2
        '01 00', '02 00', '03 00' | ForEach-Object { Set-UpsReport $device $_ }
        $block = New-LpcDataBlock Site_Ups -FromHid $device -Writable *
        $options = @{ DataBlock = $block; SettingsPath = "$TestDrive/ups.json"; LogPath = "$TestDrive/ups.jsonl"; AllowUnencrypted = $true }
        $provider = Register-LpcWmiProvider $device @options
        Set-LpcDataBlock $device Site_Ups -Property @{ DelayBeforeShutdown = 60; AudibleAlarmControl = 1; LowVoltageTransfer = 90 }
        $provider | Unregister-LpcWmiProvider
        $null = Register-LpcWmiProvider $device @options
        ($device | Get-LpcVirtualTransfer | Where-Object Request -Like 'Class 0x09*').Hex | Select-Object -Skip 3 | Should -Be '02 01'
        (Get-Content "$TestDrive/ups.jsonl" | ConvertFrom-Json)[-1].account | Should -Be '(saved settings)'
    }

    It 'refuses a device whose reports mean something else' {
        $block = New-LpcDataBlock Site_Ups -FromHid ($UpsDescriptor -replace '55 05', '55 06')
        $null = Assert-Error InvalidData { Get-LpcDataBlock $ups -DataBlock $block } '*has other reports*'
    }

    It 'reads a device that only sends, and takes no report from a script' {
        $scale = New-Clone '03 81:int' -ReportDescriptor '05 8D 09 01 A1 01 09 40 15 00 26 FF 7F 75 10 95 01 81 02 C0'
        $null = $scale | Add-LpcVirtualResponse -Reply '2C 01'
        (Get-LpcDataBlock $scale -DataBlock (New-LpcDataBlock Site_Scale -FromHid $scale -Timeout 1m)).Weight | Should -Be 300
        ($scale | Read-LpcPipe).Hex | Should -Be '2C 01'
    }

    It 'tells of a power cut' {
        $block = New-LpcDataBlock Site_Ups -FromHid $UpsDescriptor -For 1209:0010 -PollInterval 20ms -Event
        $provider = Register-LpcWmiProvider -DataBlock $block -AllowUnencrypted -WarningAction Ignore
        $cuts = New-SoapSubscription $provider Site_UpsEvent 'ACPresent = 0'
        Set-UpsReport $ups '01 00'
        $cut = Receive-SoapEvent $cuts
        "$($cut.InstanceName) $($cut.Charging) $($cut.Voltage)" | Should -Be '1209:0010:U1 0 230'
    }
}
