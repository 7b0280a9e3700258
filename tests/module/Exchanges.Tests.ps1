BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    . "$PSScriptRoot/../support/Clones.ps1"
    $PSDefaultParameterValues = @{ 'Invoke-LpcPipe:TimeoutMilliseconds' = 20000; 'Read-LpcPipe:TimeoutMilliseconds' = 20000 }
    $hidAndVendor = '03 81:int 01:int', 'ff 02:bulk 83:bulk'
    $serial = '02 83:int:8', '0a 02:bulk 81:bulk'
}
AfterAll { Remove-LpcVirtualDevice -All }

Describe 'Pairing endpoints' {
    It 'sends to <Out> and reads <In> on <Name>' -ForEach @(
        @{ Name = 'a serial port'; Shape = '02 83:int:8', '0a 02:bulk 81:bulk'; Named = @{}; Out = 0x02; In = 0x81 }
        @{ Name = 'an instrument'; Shape = 'fe 01:bulk 81:int:2 82:bulk'; Named = @{}; Out = 0x01; In = 0x82 }
        @{
            Name = 'an instrument whose notifications share the number'; Shape = 'fe 01:bulk 81:int:2 82:bulk'
            Named = @{ OutEndpoint = 1 }; Out = 0x01; In = 0x82
        }
        @{ Name = 'a keyboard with a vendor interface'; Shape = '03 81:int', 'ff 01:bulk 82:bulk'; Named = @{}; Out = 0x01; In = 0x82 }
        @{
            Name = 'a composite, by its IN end'; Shape = '03 81:int 01:int', 'ff 02:bulk 83:bulk'
            Named = @{ InEndpoint = 0x83 }; Out = 0x02; In = 0x83
        }
        @{
            Name = 'a composite, by its OUT end'; Shape = '03 82:int 01:int', 'ff 02:bulk 83:bulk'
            Named = @{ OutEndpoint = 2 }; Out = 0x02; In = 0x83
        }
        @{
            Name = 'a composite whose plain read and write agree'; Shape = '03 81:int 01:int', 'ff 02:bulk 83:bulk'
            Named = @{}; Out = 0x01; In = 0x81
        }
        @{ Name = 'a board with one pipe of each type'; Shape = 'ff 02:bulk 81:int'; Named = @{}; Out = 0x02; In = 0x81 }
        @{ Name = 'a probe with a trace pipe'; Shape = 'ff 82:bulk 81:bulk 01:bulk'; Named = @{}; Out = 0x01; In = 0x81 }
    ) {
        $device = New-Clone $Shape
        $device | Add-LpcVirtualResponse -When '*' -Reply '4f 4b'
        ($device | Invoke-LpcPipe -Data 1 @Named).Endpoint | Should -Be $In
        ($device | Measure-LpcPipe -Data 1 -Count 1 -TimeoutMilliseconds 20000 @Named).Endpoint | Should -Be $In
        ($device | Get-LpcVirtualTransfer).Endpoint | Should -Be $Out, $Out
    }

    It 'sends nothing and lists the choices on <Name>' -ForEach @(
        @{
            Name = 'two serial ports'; Shape = 'ff 02:bulk 81:bulk', 'ff 04:bulk 83:bulk'
            Named = @{}; Like = '*0x02 with 0x81*0x04 with 0x83*'
        }
        @{
            Name = 'a serial port beside HID'; Shape = '02 83:int:8', '0a 02:bulk 82:bulk', '03 81:int 01:int'
            Named = @{}; Like = '*0x02 with 0x82*0x01 with 0x81*'
        }
        @{ Name = 'two candidates'; Shape = 'ff 02:bulk 81:bulk 83:bulk'; Named = @{ OutEndpoint = 2 }; Like = '*-InEndpoint*0x81*0x83*' }
        @{ Name = 'two candidates and no name'; Shape = 'ff 02:bulk 81:bulk 83:bulk'; Named = @{}; Like = '*do not say*0x81*0x83*' }
        @{
            Name = 'an end with no partner'; Shape = '02 82:int:8', '0a 02:bulk 81:bulk'
            Named = @{ InEndpoint = 0x82 }; Like = '*interface 0*-OutEndpoint*0x02*'
        }
    ) {
        $device = New-Clone $Shape
        $null = Assert-Error InvalidEndpoint { $device | Invoke-LpcPipe -Data 1 @Named } -Like "$Like did not go out."
        $device | Get-LpcVirtualTransfer | Should -BeNullOrEmpty
    }

    It 'crosses interfaces when both ends are named' {
        $device = New-Clone $hidAndVendor
        $device | Add-LpcVirtualResponse -Endpoint 0x02 -ReplyEndpoint 0x81 -Reply 7
        ($device | Invoke-LpcPipe -OutEndpoint 0x02 -InEndpoint 0x81 -Data 1).Data | Should -Be 7
    }

    It 'does not guess where a scripted reply leaves' {
        $device = New-Clone 'ff 02:bulk 81:bulk 83:bulk', 'ff 04:bulk 84:bulk'
        $null = Assert-Error InvalidEndpoint { $device | Add-LpcVirtualResponse -Endpoint 2 -Reply 1 } -Like '*-ReplyEndpoint*0x81, 0x83*'
        $device | Add-LpcVirtualResponse -When '*' -Reply 1
        ($device | Invoke-LpcPipe -OutEndpoint 4 -Data 1).Data | Should -Be 1
        $null = Assert-Error InvalidEndpoint { $device | Write-LpcPipe -Endpoint 2 -Data 1 } -Like '*0x81, 0x83*'
    }

    It 'sends an unasked reply on <In> of <Name>' -ForEach @(
        @{ Name = 'a serial port'; Shape = '02 83:int:8', '0a 02:bulk 81:bulk'; In = 0x81 }
        @{ Name = 'a serial port behind a disk'; Shape = '08 04:bulk 84:bulk', '02 83:int:8', '0a 02:bulk 81:bulk'; In = 0x81 }
        @{ Name = 'a vendor''s serial chip'; Shape = 'ff 82:bulk 02:bulk 81:int:8'; In = 0x82 }
        @{ Name = 'a board with a report pipe'; Shape = 'ff 82:bulk 02:bulk 81:int'; In = 0x81 }
        @{ Name = 'a keyboard with a disk'; Shape = '03 81:int:8', '08 02:bulk 82:bulk'; In = 0x81 }
    ) {
        $device = New-Clone $Shape
        $device | Add-LpcVirtualResponse -Reply 7
        ($device | Read-LpcPipe -Endpoint $In).Data | Should -Be 7
    }
}

Describe 'The order of an exchange' {
    It 'submits <Order> for <Name>' -ForEach @(
        @{ Name = 'most devices'; Class = 'ff'; Switches = @{}; Order = 0x81, 0x02 }
        @{ Name = '-WriteFirst'; Class = 'ff'; Switches = @{ WriteFirst = $true }; Order = 0x02, 0x81 }
        @{ Name = 'mass storage'; Class = '08'; Switches = @{}; Order = 0x02, 0x81 }
        @{ Name = 'mass storage that is told otherwise'; Class = '08'; Switches = @{ WriteFirst = $false }; Order = 0x81, 0x02 }
    ) {
        $device = New-Clone "$Class 02:bulk 81:bulk"
        $device | Add-LpcVirtualResponse -When '*' -Reply 7
        $trace = $device | Start-LpcTrace -Path "$TestDrive/order.pcapng" -Force
        ($device | Invoke-LpcPipe -Data 1 @Switches).Data | Should -Be 7
        $trace | Stop-LpcTrace
        (Import-LpcTrace $trace.Path -Endpoint 0x81, 0x02 | Sort-Object Number).Endpoint | Should -Be $Order
    }

    It 'says whether the request went out, with WriteFirst <_>' -ForEach $false, $true {
        $device, $options = (New-Clone $serial), @{ Data = 1; WriteFirst = $_; TimeoutMilliseconds = 200 }
        $null = Assert-Error Timeout { $device | Invoke-LpcPipe @options } -Like '*The request went out, on endpoint 0x02.'
        $device | Set-LpcVirtualDevice -Stall -Endpoint 0x02
        $null = Assert-Error Stall { $device | Invoke-LpcPipe @options } -Like '*The request did not go out.'
    }
}

Describe 'A reply that is longer than what was asked for' {
    It 'warns at once of <Total> bytes on <Type> when <Asked> are asked for, and keeps the rest' -ForEach @(
        @{ Type = 'bulk'; Total = 100; Asked = 64 }, @{ Type = 'int'; Total = 128; Asked = 64 }, @{ Type = 'bulk'; Total = 10; Asked = 4 }
    ) {
        # The slow answer makes the look for more patient enough for a loaded machine.
        $device = New-Clone "ff 02:$Type 81:$Type"
        $device | Add-LpcVirtualResponse -When '*' -Reply (1..$Total) -DelayMilliseconds 100
        $result = Split-Warning { $device | Invoke-LpcPipe -Data 1 -Length $Asked }
        $result.Warnings | Should -BeLike "*more than the $Asked bytes*larger -Length*"
        $result.Warnings.Count | Should -Be 1
        $result.Output[0].Data + ($device | Read-LpcPipe).Data | Should -Be (1..$Total)
    }

    It 'warns again when the next request gets the rest' {
        $device = New-Clone $serial
        $device | Add-LpcVirtualResponse -When '*' -Reply (1..10)
        $null = $device | Invoke-LpcPipe -Data 1 -Length 4 -WarningAction SilentlyContinue
        (Split-Warning { $device | Invoke-LpcPipe -Data 1 }).Warnings | Should -BeLike '*arrived before its request*'
    }

    It 'warns when the reply may be that of an earlier write, and not if that write had none' {
        $device = New-Clone 'ff 01:bulk 81:bulk' | Add-LpcVirtualResponse -When '1?' -Reply { $args[0] } -PassThru
        $device | Write-LpcPipe -Data '00'
        (Split-Warning { $device | Invoke-LpcPipe -Data '10' }).Warnings | Should -BeNullOrEmpty
        $device | Add-LpcVirtualResponse -When '2?' -Reply '01', '02'
        $device | Write-LpcPipe -Data '20'
        (Split-Warning { $device | Invoke-LpcPipe -Data '21' }).Warnings | Should -BeLike '*earlier write*Read-LpcPipe -Endpoint 0x81*'
    }

    It 'warns when measuring' {
        $device = New-Clone $serial
        $device | Add-LpcVirtualResponse -When '*' -Reply (1..100) -DelayMilliseconds 100
        (Split-Warning { $device | Measure-LpcPipe -Data 1 -Count 1 -Timeout 20s }).Warnings | Should -BeLike '*larger -Length*'
    }

    It 'goes by the command block on a disk, whose status always follows' {
        $disk = New-Clone '08 02:bulk 81:bulk'
        $disk | Add-LpcVirtualResponse -When '*' -Burst -Reply ([byte[]]::new(128)), '55 53 42 53'
        $command = '55 53 42 43 01 00 00 00 80 00 00 00' + ' 00' * 19
        (Split-Warning { $disk | Invoke-LpcPipe -Data $command -Length 128; $disk | Read-LpcPipe }).Warnings | Should -BeNullOrEmpty
        (Split-Warning { $disk | Invoke-LpcPipe -Data $command }).Warnings | Should -BeLike '*larger -Length*'
    }

    It 'is silent about replies that just fill the read' {
        $board = New-LpcVirtualDevice -Immediate
        $device = New-Clone $serial
        $device | Add-LpcVirtualResponse -When '*' -Burst -Reply (1..64), ([byte[]]@())
        $result = Split-Warning {
            foreach ($endpoint in 1, 2) { 1..20 | ForEach-Object { , [byte[]](@($_) * 64) } | Invoke-LpcPipe $board -OutEndpoint $endpoint }
            '01', '02' | Invoke-LpcPipe $device
        }
        $result.Warnings | Should -BeNullOrEmpty
        $result.Output | ForEach-Object { $_.Data[63] } | Should -Be ((1..20) * 2 + 64, 64)
    }
}

Describe 'HID reports of different lengths' {
    BeforeEach {
        # Input reports 1 of 127 bytes, 2 of 63 and 3 of 7; feature report 1 of 7.
        $reports = '06 00 ff 09 01 a1 01 15 00 26 ff 00 75 08 ' +
            '85 01 95 7f 09 01 81 02 95 07 09 01 b1 02 85 02 95 3f 09 01 81 02 85 03 95 07 09 01 81 02 c0'
        $device = New-Clone '03 81:int' -ReportDescriptor $reports
        $wire = @(2) + @(0xA1) * 63 + 2 + @(0xB2) * 63 + 1 + @(0xC3) * 127 + 3 + @(0xD4) * 7
    }

    It 'frames each by the length of its own id' {
        $device | Add-LpcVirtualResponse -Reply $wire
        $device | Get-LpcReport -Count 4 | ForEach-Object { '{0} {1} {2:X}' -f $_.ReportId, $_.Length, $_.Data[-1] } |
            Should -Be '2 63 A1', '2 63 B2', '1 127 C3', '3 7 D4'
    }

    It 'takes no more from the device than was asked for' {
        $device | Add-LpcVirtualResponse -Reply $wire
        1..4 | ForEach-Object { ($device | Get-LpcReport).ReportId } | Should -Be 2, 2, 1, 3
    }

    It 'splits a long read when decoding' {
        $device | Add-LpcVirtualResponse -Reply $wire
        ($device | Read-LpcPipe -Length 512 | ConvertFrom-LpcReport).ReportId | Should -Be 2, 2, 1, 3
    }

    It 'makes no report of the zeros that fill a short one to the longest' {
        $device | Add-LpcVirtualResponse -Reply (@(3) + @(5) * 7 + @(0) * 120 + $wire)
        ($device | Get-LpcReport -Count 2).ReportId | Should -Be 3, 2
    }

    It 'moves a report that the descriptor omits, given its length' {
        $device | Add-LpcVirtualResponse -Type Class -Request 1 -Value 0x0309 -Reply '09 aa bb'
        $null = Assert-Error InvalidData { $device | Get-LpcReport -Type Feature -ReportId 9 } -Like '*-Length*'
        ($device | Get-LpcReport -Type Feature -ReportId 9 -Length 2).Data | Should -Be 0xAA, 0xBB
        $device | Send-LpcReport -Type Feature -ReportId 9 -Length 3 -Data 1
        ($device | Get-LpcVirtualTransfer)[-1].Hex | Should -Be '09 01 00 00'
        $device | Add-LpcVirtualResponse -Reply (@(9) + @(1) * 63 + 9 + @(2) * 63)
        $device | Get-LpcReport -ReportId 9 -Length 63 -Count 2 | ForEach-Object { $_.Data[-1] } | Should -Be 1, 2
    }
}

Describe 'Control requests as other tools write them' {
    BeforeAll { $board = New-LpcVirtualDevice -Immediate }

    It 'reads the device descriptor with <Name>' -ForEach @(
        @{ Name = 'pasted bytes'; Given = @{ Setup = '80 06 00 01 00 00 12 00' } }
        @{ Name = 'a hex stream'; Given = @{ Setup = '8006000100001200' } }
        @{ Name = 'the fields of usbmon'; Given = @{ Setup = '80 06 0100 0000 0012' } }
        @{ Name = 'numbers'; Given = @{ Setup = 0x80, 6, 0, 1, 0, 0, 18, 0 } }
        @{ Name = 'bmRequestType'; Given = @{ RequestType = 0x80; Request = 6; Value = 0x100; Length = 18 } }
    ) {
        $expected = ($board | Get-LpcDescriptor).Hex
        ($board | Invoke-LpcControl @Given).Hex | Should -Be $expected
        (New-LpcUrb @Given | Submit-LpcUrb $board | Wait-LpcUrb -Timeout 20s).Hex | Should -Be $expected
    }

    It 'sends data that follows the packet, or a logged request again' {
        $board | Add-LpcVirtualResponse -Request 0x20
        $board | Invoke-LpcControl -Setup '40 20 34 12 00 00 02 00 aa bb'
        $board | Invoke-LpcControl -Setup ($board | Get-LpcVirtualTransfer)[-1]
        $board | Invoke-LpcControl -RequestType 0x40 -Request 0x20 -Value 0x1234 -Data 'aa bb'
        $board | Get-LpcVirtualTransfer | ForEach-Object { "$($_.Setup) $($_.Hex)" } | Should -Be (@('40 20 1234 0000 0002 AA BB') * 3)
    }

    It 'refuses <Like>' -ForEach @(
        @{ Given = @{ Setup = '80 06 00 01' }; Like = '*not a setup packet*' }
        @{ Given = @{ Setup = '80 06 0100 0000 12 00' }; Like = '*not a setup packet*' }
        @{ Given = @{ Setup = '40 20 00 00 00 00 02 00' }; Like = '*announces 2 bytes*' }
        @{ Given = @{ Setup = '80 06 00 01 00 00 12 00'; Data = 1 }; Like = '*takes no data*' }
        @{ Given = @{ Setup = '80 06 00 01 00 00 12 00'; Length = 8 }; Like = '*its own length*' }
        @{ Given = @{ RequestType = 0xC0; Request = 1 }; Like = '*to read. Give -Length*' }
        @{ Given = @{ RequestType = 0x40; Request = 1; Length = 2 }; Like = '*to write*' }
        @{ Given = @{ RequestType = 40; Request = 1 }; Like = '*Write 0x40*' }
        @{ Given = @{ RequestType = 0x40; Request = 1; Type = 'Class' }; Like = '*Leave -Type*' }
    ) {
        $null = Assert-Error InvalidData { $board | Invoke-LpcControl @Given } -Like $Like
        $null = Assert-Error InvalidData { New-LpcUrb @Given } -Like $Like
    }
}

Describe 'Times' {
    BeforeAll { $pipe = New-LpcVirtualDevice -Immediate | Get-LpcPipe -Endpoint 0x81 }

    It 'takes -Timeout <Typed> as <Milliseconds> ms' -ForEach @(
        ('2s', 2000), ("'2s'", 2000), ('1.5s', 1500), ('250ms', 250), ('5m', 300000), ('1d', 86400000), ('500us', 1),
        ('0.2', 1), ('2', 2), ("'2'", 2), ('0', 0), ('1kb', 1024),
        ('00:00:03', 3000), ('24:00:00', 86400000), ('36:30', 131400000),
        ('([timespan]::FromSeconds(4))', 4000), ('([Threading.Timeout]::InfiniteTimeSpan)', 0) |
            ForEach-Object { @{ Typed = $_[0]; Milliseconds = $_[1] } }
    ) {
        & ([scriptblock]::Create("`$pipe | Set-LpcPipe -Timeout $Typed"))
        $pipe.TimeoutMilliseconds | Should -Be $Milliseconds
    }

    It 'refuses <_>' -ForEach 'soon', '30d', '2 weeks', '1,5', '0,100', '' {
        { $pipe | Set-LpcPipe -Timeout $_ } | Should -Throw '*Give milliseconds*'
    }

    It 'gives every parameter in milliseconds its units' {
        $parameters = (Get-Command -Module LpcUsb).Parameters.Values | Where-Object Name -Like '*Milliseconds'
        $parameters.Count | Should -BeGreaterThan 14
        foreach ($parameter in $parameters) {
            $transformation = $parameter.Attributes | Where-Object { $_ -is [Management.Automation.ArgumentTransformationAttribute] }
            $transformation.Transform($ExecutionContext, '2s') | Should -Be 2000
        }
    }

    It 'takes a unit through the pipe''s data block too' {
        $pipe.Device | Get-LpcDataBlock -ClassName Lpc_Pipe -Filter 'Endpoint = 0x81' |
            Set-LpcDataBlock -Property @{ TimeoutMilliseconds = '7s' }
        $pipe.TimeoutMilliseconds | Should -Be 7000
    }

    It 'warns of a fraction that was meant as seconds' {
        Invoke-InNewProcess 'New-LpcVirtualDevice | Set-LpcPipe -Timeout 0.5' | Out-String | Should -BeLike "*write '0.5s'*"
    }

    It 'warns of a 2s that PowerShell has already made a number' {
        Invoke-InNewProcess '$options = @{ Timeout = 2s }; New-LpcVirtualDevice | Set-LpcPipe @options' | Out-String |
            Should -BeLike "*write '2s' in quotes*"
    }
}
