BeforeAll { . "$PSScriptRoot/../support/Setup.ps1" }

Describe 'Devices' {
    BeforeEach { $board = New-LpcVirtualDevice -SerialNumber A1 }
    AfterEach { Get-LpcDevice virtual:* -ErrorAction Ignore | Remove-LpcVirtualDevice }

    Context 'finding' {
        It 'finds a board by <_>' -ForEach '1209:0001', '1209:1', '0x1209:0x0001', 'a1', ' A1 ', '12*:0001', 'A?' {
            Get-LpcDevice $_ | Should -Be $board
            $board.IsOpen | Should -BeFalse
        }

        It 'finds a board by its id, by filters, and by a copy that went through a job' {
            Get-LpcDevice $board.Id | Should -Be $board
            Get-LpcDevice -VendorId 0x1209 -ProductId '0001' -SerialNumber A* | Should -Be $board
            $copy = [Management.Automation.PSSerializer]::Deserialize([Management.Automation.PSSerializer]::Serialize($board))
            ($copy | Invoke-LpcPipe -Data 5).Device | Should -Be $board
        }

        It 'keeps the spelling of a serial number that looks like a number' {
            $odd = '007', '1e3', '12345678D' | ForEach-Object { New-LpcVirtualDevice -SerialNumber $_ }
            @(Get-LpcDevice 007; Get-LpcDevice 1e3; Get-LpcDevice 12345678D) | Should -Be $odd
        }

        It 'refuses to guess between boards, and lists them' {
            $other = New-LpcVirtualDevice -SerialNumber B2
            Assert-Error AmbiguousDevice { Read-LpcPipe 1209:0001 } -Like "*$($board.Id) (serial A1), $($other.Id) (serial B2)*"
            (Get-LpcDevice 1209:0001).Count | Should -Be 2
        }

        It 'goes on with the next device after an error' {
            $gone = New-LpcVirtualDevice
            $gone | Remove-LpcVirtualDevice
            $replies = $gone, $board | Invoke-LpcPipe -Data 1 -ErrorVariable failures -ErrorAction SilentlyContinue
            $failures.FullyQualifiedErrorId | Should -BeLike 'DeviceGone,*'
            $replies.Device | Should -Be $board
        }

        It 'shows hostile text as text, within 80 columns' {
            $hostile = New-LpcVirtualDevice -SerialNumber "`e[2J'; exit"
            $shown = $hostile, ($hostile | Format-List), ($hostile | Get-LpcPipe), ($hostile | Invoke-LpcPipe -Data (0..63)) |
                ForEach-Object { $_ | Out-String -Stream -Width 80 }
            $shown -join '' | Should -Not -Match '\e\[2J'
            $shown | Should -Contain '  0030  30 31 32 33 34 35 36 37 38 39 3A 3B 3C 3D 3E 3F  0123456789:;<=>?'
        }
    }

    It 'does not take an empty variable for any id' {
        { Get-LpcDevice -VendorId $null } | Should -Throw '*$null is not a USB id*'
    }

    Context 'opening' {
        It 'opens on demand, closes, and is silent without -PassThru' {
            $board | Open-LpcDevice | Should -BeNullOrEmpty
            $board.IsOpen | Should -BeTrue
            ($board | Close-LpcDevice -PassThru).IsOpen | Should -BeFalse
            $board | Close-LpcDevice
            $board | Write-LpcPipe -Data 1 | Should -BeNullOrEmpty
            $board.IsOpen | Should -BeTrue
        }

        It 'changes nothing with -WhatIf' {
            $board | Open-LpcDevice -WhatIf
            $board | Reset-LpcDevice -WhatIf
            $board | Set-LpcConfiguration -Value 0 -WhatIf
            $board | Write-LpcPipe -Data 1 -WhatIf
            $board | Invoke-LpcPipe -Data 1 -WhatIf
            $board | Invoke-LpcControl -Request 0xF1 -WhatIf
            $board | Submit-LpcUrb -Urb (New-LpcUrb 0x01 -Data 1) -WhatIf
            $board | Remove-LpcVirtualDevice -WhatIf
            New-LpcVirtualDevice -SerialNumber A1 -WhatIf
            (Get-LpcDevice A1).IsOpen | Should -BeFalse
        }
    }

    Context 'configuration' {
        It 'selects, and gives each pipe its MaximumTransferSize' {
            $pipes = $board | Set-LpcConfiguration -Value 1 -MaximumTransferSize 512 -PassThru
            $pipes.Endpoint | Should -Be 0x01, 0x81, 0x84, 0x02, 0x82, 0x05, 0x85
            $pipes.MaximumTransferSize | Select-Object -Unique | Should -Be 512
            ($board | Get-LpcConfiguration).Value | Should -Be 1
        }

        It 'changes nothing if any part is wrong' {
            $board | Set-LpcConfiguration -Value 0
            Assert-Error InvalidData { $board | Set-LpcConfiguration -Value 2 } -Like '*Choose from: 1*'
            Assert-Error InvalidData { $board | Set-LpcConfiguration -Value 1 -Interface 0 -AlternateSetting 1 }
            Assert-Error LimitExceeded { $board | Set-LpcConfiguration -Value 1 -MaximumTransferSize 1GB }
            $board | Get-LpcConfiguration | Should -BeNullOrEmpty
        }

        It 'searches interfaces' {
            ($board | Get-LpcInterface -Class 0xFF -SubClass 0 -Protocol 0 -Number 0 -AlternateSetting 0).Endpoints.Count | Should -Be 7
            $board | Get-LpcInterface -Class 3 | Should -BeNullOrEmpty
        }
    }

    Context 'hotplug' {
        It 'raises no event for another unit than a row''s' {
            $row = [pscustomobject]@{ VidPid = '1209:0001'; SerialNumber = 'MINE' }
            $row | Register-LpcEvent -EventName Arrived -SourceIdentifier unit
            try {
                $null = 'OTHER', 'MINE' | ForEach-Object { New-LpcVirtualDevice -SerialNumber $_ }
                (Wait-Event unit -Timeout 60).Sender.SerialNumber | Should -Be MINE
            }
            finally { Unregister-Event unit; Remove-Event unit }
        }

        It 'returns a present device at once, and times out on an absent one' {
            Wait-LpcDevice A1 | Should -Be $board
            Assert-Error Timeout { $board | Wait-LpcDevice -Removed -TimeoutMilliseconds 50 }
        }

        It 'waits for an arrival and for a removal' {
            $job = Start-ThreadJob {
                Import-Module $using:ModulePath
                Start-Sleep -Milliseconds 200
                $null = New-LpcVirtualDevice -SerialNumber LATE
            }
            $late = Wait-LpcDevice LATE
            $late.SerialNumber | Should -Be LATE
            $null = $late | Invoke-LpcControl -Request 0xF1 -Value 200
            $null = $late | Submit-LpcUrb -Urb (New-LpcUrb 0x84 -Length (64 * 300))
            $null = $late | Wait-LpcDevice -Removed
            Get-LpcDevice LATE* -ErrorAction Ignore | Should -BeNullOrEmpty
            $job | Receive-Job -Wait -AutoRemoveJob
        }

        It 'queues events in order, for the devices asked for' {
            Register-LpcEvent E* -SourceIdentifier plug
            try {
                $null = New-LpcVirtualDevice -SerialNumber other
                New-LpcVirtualDevice -SerialNumber E1 | Remove-LpcVirtualDevice
                Wait-Until { @(Get-Event | Where-Object SourceIdentifier -EQ plug).Count -eq 2 }
                Get-Event plug | ForEach-Object { "$($_.SourceEventArgs.EventName) $($_.Sender.SerialNumber)" } |
                    Should -Be 'Arrived E1', 'Removed E1'
            }
            finally { Unregister-Event plug; Remove-Event plug }
        }

        It 'runs an action with its message data, for the event named' {
            $seen = [Collections.Generic.List[string]]::new()
            $job = Register-LpcEvent -EventName Removed -MessageData $seen -Action {
                $Event.MessageData.Add("$($EventArgs.EventName) $($EventArgs.Device.SerialNumber)")
            }
            New-LpcVirtualDevice -SerialNumber E2 | Remove-LpcVirtualDevice
            Wait-Until { $seen.Count }
            $job | Remove-Job -Force
            $seen | Should -Be 'Removed E2'
        }
    }

    Context 'completion' {
        It 'completes <Line>' -ForEach @(
            @{ Line = 'Read-LpcPipe A'; Expected = "'A1'" }
            @{ Line = 'Get-LpcDevice -Device 1209:0001'; Expected = '1209:0001' }
            @{ Line = '$board | Read-LpcPipe -Endpoint '; Expected = '0x81', '0x84', '0x82', '0x85' }
            @{ Line = 'Write-LpcPipe A1 -Endpoint '; Expected = '0x01', '0x02', '0x05' }
            @{ Line = 'Get-LpcDevice A1 | Invoke-LpcPipe -InEndpoint 0x82'; Expected = '0x82' }
        ) {
            (TabExpansion2 $Line).CompletionMatches.CompletionText | Should -Be $Expected
            $board.IsOpen | Should -BeFalse
        }
    }
}

Describe 'Without libusb' {
    It 'works with virtual devices, and says how to install it when hardware is asked for' {
        $lines = Invoke-InNewProcess -Environment @{ LPCUSB_LIBUSB_PATH = Join-Path $TestDrive missing.so } {
            try { Get-LpcDevice 1209:0001 } catch { $_.FullyQualifiedErrorId; "$_" }
            $null = New-LpcVirtualDevice
            (Get-LpcDevice virtual:* | Invoke-LpcPipe -Data 7).Data
            try { Read-LpcPipe 1209:0fff } catch { $_.FullyQualifiedErrorId }
            (Test-LpcEnvironment virtual:*).Rule -join ' '
        }
        $lines[0], $lines[3] | Should -BeLike 'LibusbNotFound,*'
        $lines[1] | Should -Match '(Install it with|Copy the) .*LPCUSB_LIBUSB_PATH.*Tried: .*missing\.so'
        $lines[2], $lines[4] | Should -Be 7, 'LibusbNotFound DeviceReady'
    }
}
