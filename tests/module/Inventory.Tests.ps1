# What an administrator sees, on virtual devices.
BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    . "$PSScriptRoot/../support/Clones.ps1"
    . "$PSScriptRoot/../support/Background.ps1"
    $nameless = '12 01 00 02 00 00 00 40 f0 ff f1 ff 00 01 00 00 00 01 ' +
        '09 02 19 00 01 01 00 80 fa 09 04 00 00 01 08 06 50 00 07 05 81 02 40 00 00'
}

Describe 'A device' {
    AfterEach { Remove-LpcVirtualDevice -All }

    It 'has ids, classes and power, and each class finds it' {
        $device = New-Clone '02 83:int', '0a 81:bulk', '08 82:bulk', '42', '0e' -SerialNumber C1
        $device.VidPid, $device.Name, $device.MaxPowerMilliamps, $device.IsEnabled | Should -Be '1209:0010', Clone, 100, $true
        $device.Classes | Should -BeExactly Cdc, CdcData, MassStorage, '0x42', Video
        $device.Classes | ForEach-Object { (Get-LpcDevice C1 -Class $_).Id | Should -Be $device.Id }
    }

    It 'is named by its class if nothing else names it, and is found by that' {
        $device = New-LpcVirtualDevice -Descriptor $nameless 3>$null
        $device.Name, $device.MaxPowerMilliamps | Should -Be 'Mass storage', 500
        (Get-LpcDevice virtual:* -Name 'mass*').Id | Should -Be $device.Id
        Get-LpcDevice virtual:* -Name mass | Should -BeNullOrEmpty
    }

    It 'is readable after <Form>' -ForEach @(
        @{ Form = 'CSV'; Copy = { $input | ConvertTo-Csv | ConvertFrom-Csv } }
        @{ Form = 'Select-Object and CSV'; Copy = { $input | Select-Object * | ConvertTo-Csv | ConvertFrom-Csv } }
        @{ Form = 'JSON'; Copy = { $input | ConvertTo-Json | ConvertFrom-Json } }
        @{ Form = 'Select-Object and JSON'; Copy = { $input | Select-Object * | ConvertTo-Json | ConvertFrom-Json } }
        @{
            Form = 'a job and CSV'
            Copy = { [Management.Automation.PSSerializer]::Deserialize([Management.Automation.PSSerializer]::Serialize(@($input)[0])) |
                    ConvertTo-Csv | ConvertFrom-Csv }
        }
    ) {
        $device = New-Clone '08 82:bulk', 'ff'
        $row = $device | & $Copy
        "$($row.VidPid)|$($row.Classes)|$($row.Disks)|$($row.MaxSpeed)" | Should -Be '1209:0010|MassStorage Vendor||Full'
        ($row | Get-LpcDevice).Id | Should -Be $device.Id
    }

    It 'keeps its lists as arrays of strings' {
        $classes = (New-Clone '08 82:bulk', 'ff').Classes
        $classes -is [string[]] | Should -BeTrue
        "$classes", $classes.Length, $classes[1] | Should -Be 'MassStorage Vendor', 2, Vendor
    }

    It 'is not found by an old row whose port another model has taken' {
        $device = New-LpcVirtualDevice
        $null = Assert-Error DeviceNotFound { [pscustomobject]@{ Id = $device.Id; VidPid = '0403:6001' } | Get-LpcDevice }
    }

    It 'fits its table into 80 columns, and shows every property in its list' {
        $device = New-Clone '02 83:int', '0a 81:bulk', '08 82:bulk', 'ff' -SerialNumber ('9' * 40)
        $device | Out-String -Width 80 | Should -Match '1209:0010 +Cdc,MassSto\.\.\. +9+\.\.\. +Clone'
        $shown = ($device | Format-List | Out-String -Stream) -replace ' .*' -ne ''
        $shown | Sort-Object | Should -Be ($device.PSObject.Properties.Name | Sort-Object)
    }

    It 'stays closed and gets no request through <_>' -ForEach Get-LpcInterface, Get-LpcConfiguration, 'Get-LpcConfiguration -All' {
        $device = New-LpcVirtualDevice
        & ([scriptblock]::Create("`$device | $_")) | Should -Not -BeNullOrEmpty
        $device.IsOpen | Should -BeFalse
        $device | Get-LpcVirtualTransfer -IncludeStandard | Should -BeNullOrEmpty
    }

    It 'gives no interfaces from memory once it has left' {
        $device = New-LpcVirtualDevice | Set-LpcVirtualDevice -Unplug -PassThru
        $null = Assert-Error DeviceGone { $device | Get-LpcInterface }
    }

    It 'completes -Class for <_>' -ForEach Get-LpcDevice, Watch-LpcDevice, Get-LpcInterface {
        $line = "$_ -Class ma"
        (TabExpansion2 $line $line.Length).CompletionMatches.CompletionText | Should -Be MassStorage
    }
}

Describe 'The tree' {
    AfterEach { Remove-LpcVirtualDevice -All }

    It 'marks a device that has <Proof> and runs at <Speed>' -ForEach @(
        @{ Proof = 'a qualifier'; Speed = 'Full'; More = '0a 06 00 02 00 00 00 40 01 00'; Mark = 'SLOW: can do High' }
        @{ Proof = 'a BOS'; Speed = 'High'; More = '05 0f 0f 00 01 0a 10 03 00 0e 00 01 0a ff 07'; Mark = 'SLOW: can do Super' }
    ) {
        $device = New-LpcVirtualDevice -Descriptor "$nameless $More" -Speed $Speed 3>$null
        $device | Get-LpcDevice -Tree | Out-String | Should -BeLike "*$Mark*"
        $device.Speed -lt $device.MaxSpeed | Should -BeTrue
    }

    It 'gives lines that stand for their devices, and are safe for a terminal' {
        $device = New-LpcVirtualDevice -Product "a`e[2Jb"
        $node = $device | Get-LpcDevice -Tree
        ($node | Out-String).Trim() | Should -BeExactly "$($device.Id) 1209:0001 a\u001B[2Jb [Full, Vendor]"
        ($node | Invoke-LpcPipe -Data 7 -Timeout 20s).Data | Should -Be 7
    }
}

Describe 'Watch-LpcDevice' {
    AfterEach { Remove-LpcVirtualDevice -All }

    It 'gives flat records in order, of the devices that match, also when they have gone' {
        $first = New-Clone '08 82:bulk' -SerialNumber W1
        Use-Background { Watch-LpcDevice virtual:* -Class MassStorage -IncludePresent } {
            Wait-Until { $seen.Count -eq 1 }
            $null = New-LpcVirtualDevice
            $second = New-Clone '08 82:bulk' -SerialNumber W2
            $first, $second | Remove-LpcVirtualDevice
            Wait-Until { $seen.Count -eq 4 }
            $rows = $seen | ConvertTo-Csv | ConvertFrom-Csv
            $rows | ForEach-Object { "$($_.EventName) $($_.SerialNumber) $($_.VidPid) $($_.Name) $($_.Classes) $($_.WasPresent)" } |
                Should -Be @(
                'Arrived W1 1209:0010 Clone MassStorage True', 'Arrived W2 1209:0010 Clone MassStorage False'
                'Removed W1 1209:0010 Clone MassStorage False', 'Removed W2 1209:0010 Clone MassStorage False'
            )
            $seen[3] | ConvertTo-Json -Depth 1 -WarningAction Stop | Should -BeLike '*"Removed"*'
        }
    }

    It 'misses none of many replugs' {
        $device = New-LpcVirtualDevice
        Use-Background { Watch-LpcDevice $args[0] -IncludePresent } -Argument $device {
            Wait-Until { $seen.Count }
            1..50 | ForEach-Object { $device | Set-LpcVirtualDevice -Unplug -PassThru | Set-LpcVirtualDevice -Replug }
            Wait-Until { $seen.Count -ge 101 }
            "$($seen.EventName)" | Should -Be ('Arrived' + ' Removed Arrived' * 50)
        }
    }

    It 'ends with its pipeline, and with an empty one' {
        $device = New-LpcVirtualDevice
        (Watch-LpcDevice $device.Id -IncludePresent | Select-Object -First 1 | Get-LpcInterface).Number | Should -Be 0
        @() | Watch-LpcDevice | Should -BeNullOrEmpty
    }

    It 'has the same identity as an event of Register-LpcEvent' {
        $device = New-LpcVirtualDevice -SerialNumber GONE1
        $null = Register-LpcEvent $device -SourceIdentifier gone
        try {
            $device | Remove-LpcVirtualDevice
            $row = (Wait-Event gone -Timeout 60).SourceEventArgs | ConvertTo-Csv | ConvertFrom-Csv
        }
        finally { Unregister-Event gone; Remove-Event gone }
        $row.EventName, $row.VidPid, $row.SerialNumber, $row.Classes | Should -Be Removed, '1209:0001', GONE1, Vendor
    }
}

Describe 'The page for administrators' {
    BeforeAll {
        function Get-PageScript([string] $Heading) {
            $page = Get-Content "$RepositoryRoot/docs/administration.md" -Raw
            $code = [regex]::Match($page, "(?s)### $Heading.*?``````powershell\r?\n(.*?)``````").Groups[1].Value
            @($code.Trim() -split '\n').Count | Should -BeLessThan 10
            [scriptblock]::Create("Set-Location '$TestDrive'; $code")
        }
    }
    AfterEach { Remove-LpcVirtualDevice -All }

    It 'has an inventory' {
        $device = New-Clone '08 82:bulk' -SerialNumber I1
        Use-Background (Get-PageScript 'An inventory') { Wait-Until { $seen -contains $device } }
        (Import-Csv "$TestDrive/usb.csv" | Where-Object SerialNumber -EQ I1).Classes | Should -Be MassStorage
    }

    It 'does not take another unit of the model for the one in a row' {
        $board = New-LpcVirtualDevice -SerialNumber NEW
        $row = $board | Select-Object Id, VidPid, SerialNumber | ConvertTo-Csv | ConvertFrom-Csv
        $row | Get-LpcDevice | Should -Be $board
        $row.SerialNumber = 'OLD'
        $null = Assert-Error DeviceNotFound { $row | Get-LpcDevice } '*OLD*'
        $null = Assert-Error DeviceNotFound { $row | Disable-LpcDevice } "*'NEW'*'OLD'*"
        $board.IsEnabled | Should -BeTrue
    }

    It 'has an alert' {
        $null = New-Clone '08 82:bulk' -SerialNumber 4C530001230101
        Use-Background (Get-PageScript 'An alert') {
            Wait-Until { Test-Path "$TestDrive/disks.csv" }
            $stranger = New-Clone '08 82:bulk' -SerialNumber X1
            Wait-Until { @($shell.Streams.Warning.Message) -like '*virtual*' }
            @($shell.Streams.Warning.Message) -like '*virtual*' | Should -Be "An unknown disk, 1209:0010, is in $($stranger.Id)."
        }
        (Import-Csv "$TestDrive/disks.csv" | Where-Object Id -Like virtual*).SerialNumber | Should -Be 4C530001230101, X1
    }

    It 'has a watchdog' {
        $board = New-LpcVirtualDevice -Immediate
        $board | Set-LpcVirtualDevice -Silence
        Use-Background (Get-PageScript 'A watchdog') {
            Wait-Until { ($board | Get-LpcHubPort).Power -eq 'Off' }
            $null = Wait-LpcDevice $board
            $shell.Streams.Warning.Message | Should -BeLike '*1000 ms*'
        }
        ($board | Invoke-LpcPipe -Data 5 -Timeout 20s).Data | Should -Be 5
    }
}
