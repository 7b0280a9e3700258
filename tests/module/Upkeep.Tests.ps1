# Which devices have a user's block, and how fresh its data is.
BeforeAll {
    'Setup', 'Clones', 'WsMan' | ForEach-Object { . "$PSScriptRoot/../support/$_.ps1" }

    function New-Sensor([string] $SerialNumber, [int] $ProductId = 0x20, [string] $Reply = '2E 09') {
        $device = New-LpcVirtualDevice -Immediate -ProductId $ProductId -SerialNumber $SerialNumber
        $null = $device | Add-LpcVirtualResponse -Request 0x10 -Reply $Reply
        $device
    }

    function New-SensorBlock { New-LpcDataBlock Site_Sensor -Request 0x10 -Property @{ Name = 'Heat'; Type = 'Int16' } @args }

    function Measure-Request($Device) { @($Device | Get-LpcVirtualTransfer | Where-Object Request -Like 'Vendor 0x10*').Count }
}

Describe 'Upkeep' {
    AfterEach {
        Get-LpcWmiProvider | Unregister-LpcWmiProvider
        Remove-LpcVirtualDevice -All
    }

    Context '-For' {
        It 'starts with no device, and publishes each unit that comes, a replacement too' {
            $provider = Register-LpcWmiProvider -DataBlock (New-SensorBlock -For '1209:002?') -AllowUnencrypted -WarningAction Ignore
            Get-SoapInstance $provider Site_Sensor | Should -BeNullOrEmpty
            $first = New-Sensor A
            Wait-Until { $provider.Devices -contains $first }
            (Get-SoapInstance $provider Site_Sensor).Heat | Should -Be 2350
            $first | Remove-LpcVirtualDevice
            $second = New-Sensor B 0x21
            Wait-Until { $provider.Devices -contains $second -and $provider.Devices -notcontains $first }
            (Get-SoapInstance $provider Site_Sensor).InstanceName | Should -Be 1209:0021:B
        }

        It 'sends no other model its request, even one that is named' {
            $mine, $other = (New-Sensor A), (New-Sensor B 0x30)
            $block = New-SensorBlock -For $mine -PollInterval 10ms
            $provider = Register-LpcWmiProvider $mine, $other -DataBlock $block -AllowUnencrypted
            (Get-SoapInstance $provider Site_Sensor).InstanceName | Should -Be 1209:0020:A
            (Get-LpcDataBlock -DataBlock $block -WarningAction Ignore).InstanceName | Should -Be 1209:0020:A
            (Split-Warning { Get-LpcDataBlock $other -DataBlock $block }).Warnings | Should -BeLike '*is for 1209:0020*'
            Measure-Request $mine | Should -BeGreaterThan 0
            Measure-Request $other | Should -Be 0
        }

        It 'limits what a provider publishes' {
            $null = (New-Sensor A), (New-Sensor B 0x30)
            $provider = Register-LpcWmiProvider -For 1209:0030 -DataBlock (New-SensorBlock) -AllowUnencrypted -WarningAction Ignore
            (Get-SoapInstance $provider Lpc_Device).SerialNumber | Should -Be B
            (Get-SoapInstance $provider Site_Sensor).InstanceName | Should -Be 1209:0030:B
        }

        It 'is needed by every block of a provider that names no device' {
            { Register-LpcWmiProvider -DataBlock (New-SensorBlock) -AllowUnencrypted -ErrorAction Stop } | Should -Throw '*-For*'
        }

        It 'reads <Given> as <Read>' -ForEach @(
            @{ Given = '051D:2'; Read = '051d:0002' }, @{ Given = ' 0x051d : * '; Read = '051d:*' }, @{ Given = '*'; Read = '*:*' }
        ) {
            (New-SensorBlock -For $Given).For | Should -BeExactly $Read
        }

        It "refuses '<_>', which could never match" -ForEach 'ups', '051d', '051d:00002*', '051d:0002:A1', '051g:*' {
            { New-SensorBlock -For $_ -ErrorAction Stop } | Should -Throw '*is not a VID:PID*'
        }
    }

    Context 'Freshness' {
        It 'says when a block was read' {
            $before = [datetime]::UtcNow.AddSeconds(-1)
            (Get-LpcDataBlock (New-Sensor A) -DataBlock (New-SensorBlock)).Timestamp.ToUniversalTime() | Should -BeGreaterThan $before
        }

        It "leaves the name Timestamp to the device's own property" {
            $block = New-LpcDataBlock Site_Clock -Request 0x10 -Property @{ Name = 'Timestamp'; Type = 'Int16' }
            $instance = Get-LpcDataBlock (New-Sensor A) -DataBlock $block
            $instance.Timestamp | Should -Be 2350
            $instance.ReadTimestamp | Should -BeOfType datetime
        }

        It 'is not Active past -MaxAge, and is again when reports come' {
            $board = New-LpcVirtualDevice
            $block = New-LpcDataBlock Site_Count -Endpoint 0x84 -MaxAge 300ms -Property @{ Name = 'Number'; Type = 'UInt32' }
            $null = Register-LpcWmiProvider $board -DataBlock $block -AllowUnencrypted
            Wait-Until { (Get-LpcDataBlock $board Site_Count).Active }
            $board | Set-LpcVirtualDevice -Silence
            Wait-Until { -not (Get-LpcDataBlock $board Site_Count).Active }
            $stale = Get-LpcDataBlock $board Site_Count
            $stale.Timestamp.ToUniversalTime() | Should -BeLessThan ([datetime]::UtcNow.AddMilliseconds(-290))
            $board | Set-LpcVirtualDevice -ClearFaults
            Wait-Until { (Get-LpcDataBlock $board Site_Count).Active }
        }

        It 'answers any number of clients from one poll' {
            $sensor = New-Sensor A
            $provider = Register-LpcWmiProvider $sensor -DataBlock (New-SensorBlock -PollInterval 1h) -AllowUnencrypted
            Wait-Until { (Get-SoapInstance $provider Site_Sensor).Active -eq 'true' }
            1..10 | ForEach-Object { (Get-SoapInstance $provider Site_Sensor).Heat | Should -Be 2350 }
            Measure-Request $sensor | Should -Be 1
        }

        It 'lets queries that come together share a reading' {
            $sensor = New-Sensor A
            $null = $sensor | Add-LpcVirtualResponse -Request 0x10 -Reply '01 00' -DelayMilliseconds 400
            $provider = Register-LpcWmiProvider $sensor -DataBlock (New-SensorBlock -Timeout 1m) -AllowUnencrypted
            $client = New-HttpClient $provider.Credential
            $query = Format-Enumerate Site_Sensor
            $bodies = 1..30 | ForEach-Object { [Net.Http.StringContent]::new($query, $null, 'application/soap+xml') }
            $answers = $bodies | ForEach-Object { $client.PostAsync($provider.Uri, $_) }
            $answers | ForEach-Object { $_.Result.Content.ReadAsStringAsync().Result | Should -BeLike '*Heat>1<*' }
            Measure-Request $sensor | Should -BeLessThan 15
        }

        It 'raises an event for each change, and one with no values when the device falls silent' {
            $sensor = New-Sensor A
            $block = New-SensorBlock -PollInterval 10ms -MaxAge 2s -Timeout 1s -Event
            $provider = Register-LpcWmiProvider $sensor -DataBlock $block -AllowUnencrypted
            Wait-Until { (Get-LpcDataBlock $sensor Site_Sensor).Active }
            $all, $cold = '', 'Heat < 2' | ForEach-Object { New-SoapSubscription $provider Site_SensorEvent $_ }
            $null = $sensor | Add-LpcVirtualResponse -Request 0x10 -Reply '05 00', '05 00', '05 00', '01 00'
            (1, 2 | ForEach-Object { Receive-SoapEvent $all }).Heat | Should -Be 5, 1
            (Receive-SoapEvent $cold).Heat | Should -Be 1
            $sensor | Set-LpcVirtualDevice -Silence
            $last = Receive-SoapEvent $all
            "$($last.Active) $($last.Heat.nil)" | Should -Be 'false true'
            Wait-Until { $provider.Warnings -like 'Site_Sensor of 1209:0020:A could not be read*' }
        }

        It 'gives the instances of the others while a silent device is still waited for' {
            $silent, $well = (New-Sensor A), (New-Sensor B)
            $provider = Register-LpcWmiProvider $silent, $well -DataBlock (New-SensorBlock -Timeout 10m) -AllowUnencrypted -Metrics
            $silent | Set-LpcVirtualDevice -Silence
            (Get-SoapInstance $provider Site_Sensor).InstanceName | Should -Be 1209:0020:B
            Wait-Until { (Get-Metric $provider)['lpcusb_site_sensor_active{device="1209:0020:B"}'] -eq 1 }
            (Get-Metric $provider)['lpcusb_site_sensor_active{device="1209:0020:A"}'] | Should -Be 0
            $provider.Warnings -like 'Site_Sensor of 1209:0020:A was left out of the metrics*' | Should -HaveCount 1
        }

        It 'takes a timeout, and counts it on endpoint 0' {
            $sensor = New-Sensor A
            $sensor | Set-LpcVirtualDevice -Silence
            $null = Assert-Error Timeout { Get-LpcDataBlock $sensor -DataBlock (New-SensorBlock -Timeout 20) } '*20 ms*New-LpcDataBlock*'
            (Get-LpcDataBlock $sensor Lpc_PipeStatistics -Filter 'Endpoint = 0').Timeouts | Should -Be 1
        }

        It 'refuses an interval of 1 ms, and events that nothing would find' {
            { New-SensorBlock -PollInterval 1ms -ErrorAction Stop } | Should -Throw '*from 10 ms to a day*'
            { New-SensorBlock -Event -ErrorAction Stop } | Should -Throw '*-Event needs -PollInterval*'
        }
    }

    It 'writes only what a client lists as changed' {
        $board = New-LpcVirtualDevice -SerialNumber A
        $provider = Register-LpcWmiProvider $board -AllowUnencrypted
        $board | Get-LpcPipe -Endpoint 0x82 | Set-LpcPipe -MaximumTransferSize 1024
        $list = "<w:OptionSet><w:Option Name='wmiarray:__MIInstanceModifiedPropertiesList'>TimeoutMilliseconds</w:Option></w:OptionSet>"
        Set-SoapInstance $provider Lpc_Pipe 1209:0001:A/0x82 @{ MaximumTransferSize = 4096; TimeoutMilliseconds = 250 } $list
        $pipe = $board | Get-LpcPipe -Endpoint 0x82
        $pipe.MaximumTransferSize, $pipe.TimeoutMilliseconds | Should -Be 1024, 250
    }

    It 'lets WQL ask what a device is' {
        $devices = (New-Clone '03 81:int' -ReportDescriptor '06 00 FF 09 01 A1 01 09 01 75 08 95 01 81 02 C0'), (New-Sensor A)
        $found = $devices | Get-LpcDataBlock -ClassName Lpc_Device -Filter "Classes LIKE '%Hid%' AND IsEnabled = TRUE"
        "$($found.VidPid) $($found.Name) $($found.MaxPowerMilliamps)" | Should -Be '1209:0010 Clone 100'
    }
}
