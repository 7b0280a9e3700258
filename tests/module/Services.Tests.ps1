# What a provider that is left running needs: accounts, a log, metrics and its files.
BeforeAll {
    'Setup', 'Clones', 'WsMan' | ForEach-Object { . "$PSScriptRoot/../support/$_.ps1" }
    $admin, $watch = (New-Account admin 'the first password'), (New-Account watch 'the second password')
    $block = New-LpcDataBlock Site_Fan -Request 0x10 -WriteRequest 0x11 -For 1209:0001 -Property @(
        @{ Name = 'TargetRPM'; Type = 'UInt16'; Writable = $true; Maximum = 3000 }
        @{ Name = 'IsOn'; Type = 'Boolean' }
        @{ Name = 'WifiPassword'; Type = 'String'; Length = 8; Writable = $true }
    )

    function Get-LogLine { Get-Content $log | ConvertFrom-Json }
}

Describe 'A service' {
    BeforeEach {
        $log = Join-Path $TestDrive "$(New-Guid).jsonl"
        $board = New-LpcVirtualDevice -Immediate -SerialNumber A
        $null = $board | Add-LpcVirtualResponse -Request 0x10 -Reply 'E8 03 01 00 00 00 00 00 00 00 00'
        $null = $board | Add-LpcVirtualResponse -Request 0x11 -Reply @()
        $options = @{ For = '1209:*'; DataBlock = $block; AllowUnencrypted = $true; WarningAction = 'Ignore' }
        $provider = Register-LpcWmiProvider @options -Credential $admin -ReadOnlyCredential $watch -Metrics -LogPath $log
    }
    AfterEach {
        Get-LpcWmiProvider | Unregister-LpcWmiProvider
        Remove-LpcVirtualDevice -All
    }

    Context 'Accounts' {
        It 'lets the read-only one query, subscribe and scrape' {
            (Get-SoapInstance $provider Site_Fan $watch).TargetRPM | Should -Be 1000
            Wait-Until { (Get-Metric $provider $watch)['lpcusb_site_fan_target_rpm{device="1209:0001:A"}'] -eq 1000 }
            $subscription = New-SoapSubscription $provider Lpc_DeviceEvent -Credential $watch
            $board | Remove-LpcVirtualDevice
            (Receive-SoapEvent $subscription).EventName | Should -Be Removed
        }

        It 'refuses it every write and every method, and logs that' {
            { Set-SoapInstance $provider Site_Fan 1209:0001:A @{ TargetRPM = 1 } -Credential $watch } | Should -Throw '*may only query*'
            foreach ($method in 'Reset', 'SetConfiguration', 'Rebind', 'PowerCycle') {
                { Invoke-SoapMethod $provider Lpc_Device 1209:0001:A $method $watch } | Should -Throw '*may only query*'
            }
            $board | Get-LpcVirtualTransfer | Should -BeNullOrEmpty
            $lines = Get-LogLine
            $lines | ForEach-Object { "$($_.event) $($_.account) $($_.address)" } | Should -Be (@('refusal watch 127.0.0.1') * 5)
            $lines[0].request | Should -Be 'Put Site_Fan 1209:0001:A'
        }

        It 'refuses two accounts with one password' {
            $twin = New-Account watch 'the first password'
            { Register-LpcWmiProvider @options -Credential $admin -ReadOnlyCredential $twin -ErrorAction Stop } | Should -Throw '*another*'
        }

        It 'takes wrong passwords one at a time, however many connections bring them' {
            $client = New-HttpClient (New-Account admin 'a guess')
            $answers = 1..4 | ForEach-Object { $client.GetAsync($provider.MetricsUri) }
            $answers | ForEach-Object { [int]$_.Result.StatusCode | Should -Be 401 }
            $times = (Get-LogLine).time
            ($times[3] - $times[0]).TotalMilliseconds | Should -BeGreaterThan 500
        }
    }

    Context 'The log' {
        It 'has a line for each write, method, arrival and removal' {
            Set-SoapInstance $provider Site_Fan 1209:0001:A @{ TargetRPM = 1200 }
            { Set-SoapInstance $provider Site_Fan 1209:0001:A @{ TargetRPM = 4000 } } | Should -Throw
            Invoke-SoapMethod $provider Lpc_PipeStatistics 1209:0001:A/0x81 Clear
            Get-LpcDataBlock $board Lpc_Device | Set-LpcDataBlock -Property @{ DebugLevel = 1 }
            $other = New-LpcVirtualDevice -SerialNumber B -Product "two`nlines `"quoted`""
            Wait-Until { $provider.Devices -contains $other }
            $other | Remove-LpcVirtualDevice
            Wait-Until { (Get-LogLine).event -contains 'removal' }
            Get-LogLine | ForEach-Object { "$($_.event) $($_.address) $($_.instance) $($_.values.TargetRPM)$($_.method) $($_.result)" } |
                Should -Be 'write 127.0.0.1 1209:0001:A 1200 ok', 'write 127.0.0.1 1209:0001:A 4000 InvalidData',
                'method 127.0.0.1 1209:0001:A/0x81 Clear ok', 'write local 1209:0001:A  ok',
                'arrival  1209:0001:B  ', 'removal  1209:0001:B  '
            (Get-LogLine)[0].account | Should -Be admin
        }

        It 'never has a password: a guess, one typed as the name, or one that is written to a device' {
            (New-Account admin 'guess1'), (New-Account 'the first password' x) |
                ForEach-Object { (Send-Http $provider.MetricsUri $_).Status | Should -Be 401 }
            Set-SoapInstance $provider Site_Fan 1209:0001:A @{ WifiPassword = 'hunter2' }
            { Set-SoapInstance $provider Site_Fan 1209:0001:A @{ WifiPassword = 'hunter2 is too long' } } | Should -Throw
            (Get-LogLine).event | Should -Be refusal, refusal, write, write
            Get-Content $log -Raw | Should -Not -Match 'guess1|first password|hunter2'
        }

        It 'is set aside at its limit' {
            [IO.File]::WriteAllText($log, 'x' * (10MB - 10))
            Invoke-SoapMethod $provider Lpc_PipeStatistics 1209:0001:A/0x81 Clear
            (Get-Item "$log.1").Length | Should -Be (10MB - 10)
            (Get-LogLine).method | Should -Be Clear
        }

        It 'reports the lines that it loses, and then says how many' {
            Remove-Item $log
            $null = New-Item $log -ItemType Directory
            1, 2 | ForEach-Object { Invoke-SoapMethod $provider Lpc_PipeStatistics 1209:0001:A/0x81 Clear }
            $provider.Warnings -like 'The log is losing lines*' | Should -HaveCount 1
            (Get-Metric $provider).lpcusb_log_lost_lines_total | Should -Be 2
            Remove-Item $log
            Invoke-SoapMethod $provider Lpc_PipeStatistics 1209:0001:A/0x81 Clear
            Get-LogLine | ForEach-Object { "$($_.event)$($_.lines)" } | Should -Be lost2, method
        }

        It 'names a full disk' {
            if (-not $IsLinux) { Set-ItResult -Skipped -Because 'only Linux has /dev/full' }
            $full = Register-LpcWmiProvider @options -LogPath /dev/full
            Invoke-SoapMethod $full Lpc_PipeStatistics 1209:0001:A/0x81 Clear
            $full.Warnings[-1] | Should -BeLike 'The log is losing lines*/dev/full*space*'
        }

        It 'stops the start if it cannot be written' {
            { Register-LpcWmiProvider @options -LogPath "$TestDrive/no/log" -ErrorAction Stop } | Should -Throw '*log*'
            Get-LpcWmiProvider | Should -HaveCount 1
        }
    }

    Context 'Metrics' {
        It 'need a credential, and -Metrics' {
            (Send-Http $provider.MetricsUri).Status | Should -Be 401
            $plain = Register-LpcWmiProvider @options
            $plain.MetricsUri | Should -BeNullOrEmpty
            (Send-Http ([uri]::new($plain.Uri, '/metrics')) $plain.Credential).Text | Should -BeLike '*Register it with -Metrics*'
        }

        It 'have the numbers of a block and no text' {
            Wait-Until { (Get-Metric $provider)['lpcusb_site_fan_active{device="1209:0001:A"}'] -eq 1 }
            (Get-Metric $provider).Keys -like 'lpcusb_site_fan*' -replace 'lpcusb_site_fan_|{.*' | Sort-Object |
                Should -Be active, is_on, target_rpm, timestamp_seconds
        }

        It 'leave out stale values' {
            $polled = New-LpcDataBlock Site_Old -Request 0x10 -Property @{ Name = 'Speed'; Type = 'UInt16' } -PollInterval 10ms -MaxAge 1s
            $old = Register-LpcWmiProvider $board -DataBlock $polled -Metrics -AllowUnencrypted
            Wait-Until { (Get-Metric $old)['lpcusb_site_old_speed{device="1209:0001:A"}'] -eq 1000 }
            $board | Set-LpcVirtualDevice -Silence
            Wait-Until { (Get-Metric $old)['lpcusb_site_old_active{device="1209:0001:A"}'] -eq 0 }
            (Get-Metric $old).Keys -like 'lpcusb_site_old*' -replace 'lpcusb_site_old_|{.*' | Sort-Object |
                Should -Be active, timestamp_seconds
        }

        It "keep a device's text in its label" {
            $null = New-LpcVirtualDevice -SerialNumber B -Product "a`"} 1`nforged_metric 1\"
            Wait-Until { (Get-Metric $provider).Keys -like 'lpcusb_device_info{device="1209:0001:B"*name="a\"} 1*forged_metric 1\\",*' }
            (Get-Metric $provider).Keys -like 'forged*' | Should -BeNullOrEmpty
        }
    }

    Context 'Files' {
        It 'keeps its certificate, for its owner alone' {
            Skip-UnderWine 'Wine makes no certificate'
            $first, $second = 1, 2 | ForEach-Object { Register-LpcWmiProvider $board -CertificatePath "$TestDrive/kept.pfx" }
            $second.Thumbprint | Should -Be $first.Thumbprint
            if (-not $IsWindows) { (Get-Item "$TestDrive/kept.pfx").UnixMode | Should -Be '-rw-------' }
        }

        It 'clears away what a kill during a save left, and nothing else' {
            $names = "saved.json.$('a' * 32).tmp", 'saved.json.mine.tmp', "other.json.$('a' * 32).tmp"
            $names | ForEach-Object { Set-Content "$TestDrive/$_" '{' }
            $null = Register-LpcWmiProvider @options -SettingsPath "$TestDrive/saved.json"
            $names | ForEach-Object { Test-Path "$TestDrive/$_" } | Should -Be $false, $true, $true
        }

        It 'refuses one file for two purposes' {
            { Register-LpcWmiProvider @options -SettingsPath $log -LogPath $log -ErrorAction Stop } | Should -Throw '*named twice*'
        }

        It 'leaves a file that is no certificate as it is' {
            Set-Content "$TestDrive/notes.pfx" 'my notes'
            { Register-LpcWmiProvider $board -CertificatePath "$TestDrive/notes.pfx" -ErrorAction Stop } | Should -Throw '*left as it is*'
            Get-Content "$TestDrive/notes.pfx" | Should -Be 'my notes'
        }
    }
}
