# A provider that is left running, as Microsoft's client and Prometheus see it.
BeforeAll {
    'Setup', 'Clones', 'Ups', 'WsMan' | ForEach-Object { . "$PSScriptRoot/../support/$_.ps1" }
    . "$PSScriptRoot/CimClient.ps1"

    function New-Sensor([string] $SerialNumber) {
        $device = New-LpcVirtualDevice -ProductId 0x20 -SerialNumber $SerialNumber -Product "Heat `"sensor`" \ `n{ü}"
        $null = $device | Add-LpcVirtualResponse -Request 0x10 -Reply '2E 09'
        $device
    }

    $watch = New-Account watch 'only for looking'
    $blocks = @(
        New-LpcDataBlock Site_Ups -FromHid $UpsDescriptor -For 1209:0010 -Writable WarningCapacityLimit -PollInterval 200ms -Event
        New-LpcDataBlock Site_Sensor -Request 0x10 -For 1209:002* -Property @{ Name = 'Temperature'; Type = 'Int16'; Scale = 0.01 }
    )
}

Describe 'An unattended provider' {
    BeforeEach {
        $log = Join-Path $TestDrive "$(New-Guid).jsonl"
        $provider = Register-LpcWmiProvider -DataBlock $blocks -ReadOnlyCredential $watch -Metrics -LogPath $log
        $reader = @{ Uri = $provider.Uri; Credential = $watch }
    }
    AfterEach {
        $provider | Unregister-LpcWmiProvider
        Remove-LpcVirtualDevice -All
    }

    It 'starts with no device, and follows two models as they come, go and are replaced' {
        function Get-Served {
            Invoke-CimClient $reader {
                $ups = Get-CimInstance @cim Site_Ups -Filter 'ACPresent = 1' | ForEach-Object { "$($_.InstanceName)=$($_.Voltage)" }
                $sensor = Get-CimInstance @cim Site_Sensor | ForEach-Object { "$($_.InstanceName)=$($_.Temperature)" }
                "$ups|$sensor"
            }
        }
        Get-Served | Should -Be '|'

        # The first poll may come before the UPS has been given its reports.
        $ups, $sensor = (New-Ups U1), (New-Sensor S1)
        Wait-Until { (Get-Served) -eq '1209:0010:U1=230|1209:0020:S1=23.5' }
        $ups | Get-LpcVirtualTransfer | Where-Object Request -Like Vendor* | Should -BeNullOrEmpty
        $ups, $sensor | Remove-LpcVirtualDevice
        Get-Served | Should -Be '|'
        $null = (New-Ups U2), (New-Sensor S2)
        Wait-Until { (Get-Served) -eq '1209:0010:U2=230|1209:0020:S2=23.5' }
        (Get-Content $log | ConvertFrom-Json).event | Should -Be arrival, arrival, removal, removal, arrival, arrival
    }

    It 'refuses the read-only account every change, and lets the other write' {
        $ups = New-Ups U1
        $refusals = Invoke-CimClient $reader {
            $device = Get-CimInstance @cim Lpc_Device -Filter "SerialNumber = 'U1'"
            Get-Failure { $device | Set-CimInstance -Property @{ DebugLevel = 1 } }
            Get-Failure { Get-CimInstance @cim Site_Ups | Set-CimInstance -Property @{ WarningCapacityLimit = 30 } }
            Get-Failure { $device | Remove-CimInstance }
            'Reset', 'Rebind', 'PowerCycle' | ForEach-Object { $name = $_; Get-Failure { $device | Invoke-CimMethod -MethodName $name } }
            Get-Failure { $device | Invoke-CimMethod -MethodName SetConfiguration -Arguments @{ Value = 0 } }
            Get-Failure { Get-CimInstance @cim Lpc_Pipe | Select-Object -First 1 | Invoke-CimMethod -MethodName Reset }
            Get-Failure { Get-CimInstance @cim Lpc_PipeStatistics | Select-Object -First 1 | Invoke-CimMethod -MethodName Clear }
        }
        $refusals -like 'AccessDenied: *may only query*' | Should -HaveCount 9 -Because "$refusals"

        $null = Invoke-CimClient $provider { Get-CimInstance @cim Site_Ups | Set-CimInstance -Property @{ WarningCapacityLimit = 30 } }
        ($ups | Get-LpcVirtualTransfer | Where-Object Request -Like 'Class 0x09*').Hex | Should -Be '03 0A 1E'
        (Get-Content $log | ConvertFrom-Json | Where-Object event -EQ write).values.WarningCapacityLimit | Should -Be 30
    }

    It 'power-cycles a device, and rebinds it' {
        $null = New-Sensor S1
        $results = Invoke-CimClient $provider {
            foreach ($method in 'PowerCycle', 'Rebind') {
                (Get-CimInstance @cim Lpc_Device -Filter "SerialNumber = 'S1'" | Invoke-CimMethod -MethodName $method).ReturnValue
            }
        }
        $results | Should -Be 0, 0
        (Get-Content $log | ConvertFrom-Json).event -eq 'removal' | Should -HaveCount 1
    }

    It 'has metrics that promtool accepts, for every report descriptor of the corpus too' {
        $devices = @(New-Ups U1; New-Sensor S1)
        $more = foreach ($file in Get-ChildItem "$Corpus/hid/*.bin" -ErrorAction Ignore) {
            $hex = ConvertTo-Hex ([IO.File]::ReadAllBytes($file))
            $device = New-LpcVirtualDevice -Immediate -Descriptor $devices[0] -ProductId (0x100 + $devices.Count) -ReportDescriptor $hex
            $null = $device | Add-LpcVirtualResponse -Type Class -Request 1 -Reply (, [byte[]]::new(4096))
            $devices += $device
            New-LpcDataBlock "Real_$($file.BaseName -replace '-', '_')" -FromHid $hex -For $device -PollInterval 1h -WarningAction Ignore
        }
        $plain = Register-LpcWmiProvider $devices -DataBlock ($blocks + $more) -Metrics -AllowUnencrypted
        Wait-Until { (Get-Metric $plain)['lpcusb_site_ups_ac_present{device="1209:0010:U1"}'] -eq 1 }
        [IO.File]::WriteAllText("$TestDrive/metrics.txt", (Send-Http $plain.MetricsUri $plain.Credential).Text)
        $plain | Unregister-LpcWmiProvider
        Invoke-Native env -u LD_PRELOAD sh -c "promtool check metrics <'$TestDrive/metrics.txt' 2>&1" | Should -BeNullOrEmpty
    }

    It 'is scraped by Prometheus, over TLS and as the read-only account' {
        $null = (New-Ups U1), (New-Sensor S1)
        Set-Content "$TestDrive/lpcusb.pem" $provider.Certificate.ExportCertificatePem()
        $job = @{
            job_name = 'usb'; scheme = 'https'; static_configs = @(@{ targets = @($provider.MetricsUri.Authority) })
            tls_config = @{ ca_file = 'lpcusb.pem' }; basic_auth = @{ username = 'watch'; password = 'only for looking' }
        }
        @{ global = @{ scrape_interval = '2s' }; scrape_configs = @($job) } | ConvertTo-Json -Depth 9 | Set-Content "$TestDrive/jobs.yml"
        $listener = [Net.Sockets.TcpListener]::new([ipaddress]::Loopback, 0)
        $listener.Start()
        $address = "$($listener.LocalEndpoint)"
        $listener.Stop()
        $arguments = "--config.file=$TestDrive/jobs.yml", "--storage.tsdb.path=$TestDrive/data", "--web.listen-address=$address"
        $server = Start-Process env ('-u', 'LD_PRELOAD', 'prometheus' + $arguments) -RedirectStandardError "$TestDrive/server.txt" -PassThru
        try {
            function Get-Series([string] $Name) {
                ((Send-Http "http://$address/api/v1/query?query=$Name").Text | ConvertFrom-Json).data.result
            }
            Wait-Until { (Get-Content "$TestDrive/server.txt") -match 'ready to receive' }
            Wait-Until { (Get-Series lpcusb_site_ups_voltage) -and (Get-Series lpcusb_site_sensor_temperature) }
            (Get-Series lpcusb_site_ups_voltage).value[1] | Should -Be 230
            (Get-Series lpcusb_site_sensor_temperature).metric.device | Should -Be 1209:0020:S1
            (Get-Series lpcusb_device_info).metric.name -like 'Heat "sensor" \ *{ü}' | Should -HaveCount 1
        }
        finally { $server.Kill(); $server.WaitForExit() }
    }
}
