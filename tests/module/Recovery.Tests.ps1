# Restarting, blocking and switching, on virtual devices and on virtual hubs that answer the class's requests.
BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    . "$PSScriptRoot/../support/Clones.ps1"
    . "$PSScriptRoot/../support/Background.ps1"
    $PSDefaultParameterValues = @{ 'Invoke-LpcPipe:TimeoutMilliseconds' = 20000; 'Reset-LpcDevice:OffMilliseconds' = 1 }

    # A hub of four ports. Characteristics is 1 for a switch on each port, 0 for one for all, and 2 for none.
    function New-Hub([int] $Characteristics = 1, [switch] $SuperSpeed, [string] $Container, [switch] $Stuck) {
        $version, $type, $powered = $SuperSpeed ? '00 03', 0x2A, 2 : '10 02', 0x29, 1
        $bos = if ($Container) { "05 0f 19 00 01 14 10 04 00 $("$Container " * 16)" }
        $hub = New-LpcVirtualDevice -Immediate 3>$null -Descriptor ("12 01 $version 09 00 01 40 09 12 50 00 00 01 00 00 00 01 " +
            "09 02 19 00 01 01 00 e0 00 09 04 00 00 01 09 00 00 00 07 05 81 03 01 00 0c $bos")
        $isOff = @{}
        $hub | Add-LpcVirtualResponse -Request 6 -Type Class -Reply ([byte[]](9, $type, 4, $Characteristics, 0, 50, 0, 0, 0xFF))
        $hub | Add-LpcVirtualResponse -Request 0 -Type Class -Reply {
            param($bytes, $transfer) [byte[]](0, ($isOff[$transfer.Setup.Index] ? 0 : $powered), 0, 0)
        }.GetNewClosure()
        foreach ($request in 1, 3) {
            $hub | Add-LpcVirtualResponse -Request $request -Type Class -Reply {
                param($bytes, $transfer) $isOff[$transfer.Setup.Index] = $transfer.Setup.Request -eq 1 -and -not $Stuck
            }.GetNewClosure()
        }
        $hub
    }

    function Get-Switching($Hub) { $Hub | Get-LpcVirtualTransfer | Where-Object { $_.Setup.RequestTypeByte -eq 0x23 } }
}

Describe 'Reset-LpcDevice' {
    BeforeEach { $board = New-LpcVirtualDevice -Immediate }
    AfterEach { Remove-LpcVirtualDevice -All }

    It 'clears a halt by <_>, and returns the board when it answers' -ForEach Reset, Rebind, PowerCycle {
        $null = $board | Invoke-LpcControl -Request 0xF0 -Value 0x81
        $back = $board | Reset-LpcDevice -Method $_ -PassThru -WarningAction Stop
        $back | Should -Be $board
        ($back | Invoke-LpcPipe -Data 7).Data | Should -Be 7
    }

    It 'leaves a closed board closed after <_>, and does nothing with -WhatIf' -ForEach Reset, Rebind, PowerCycle {
        $null = $board | Invoke-LpcControl -Request 0xF0 -Value 0x81
        $board | Close-LpcDevice
        $board | Reset-LpcDevice -Method $_ -WhatIf
        $null = Assert-Error Stall { $board | Read-LpcPipe -Endpoint 0x81 }
        $board | Close-LpcDevice
        ($board | Reset-LpcDevice -Method $_ -PassThru).IsOpen | Should -BeFalse
    }

    It 'says what is missing if the board does not come back' {
        $unplugWhileOff = {
            while ((Get-LpcHubPort $args[0]).Power -eq 'On') { Start-Sleep -Milliseconds 5 }
            Set-LpcVirtualDevice $args[0] -Unplug
        }
        Use-Background $unplugWhileOff -Argument $board {
            Wait-Until {
                $failure = $board | Reset-LpcDevice -Method PowerCycle -OffMilliseconds 500 -Timeout 100 -ErrorAction Continue 2>&1
                "$failure" -like "After 100 ms, *($($board.Id)) has not come back*"
            }
        }
        ($board | Get-LpcHubPort).Power | Should -Be On
    }

    It 'switches the port on again after Ctrl+C' {
        Use-Background { Reset-LpcDevice $args[0] -Method PowerCycle -OffMilliseconds 1h } -Argument $board {
            Wait-Until { ($board | Get-LpcHubPort).Power -eq 'Off' }
        }
        ($board | Invoke-LpcPipe -Data 7).Data | Should -Be 7
    }

    It 'is refused over USB/IP, but for a reset: <_>' -ForEach @(
        'Reset-LpcDevice -Method Rebind', 'Reset-LpcDevice -Method PowerCycle', 'Disable-LpcDevice', 'Set-LpcHubPort -Power Off'
    ) {
        $server = $board | Start-LpcUsbIpServer -Port 0
        try {
            $remote = Get-LpcDevice -ComputerName $server.ComputerName
            $null = Assert-Error NotSupported ([scriptblock]::Create("`$remote | $_")) '*where it is plugged in*'
            ($remote | Reset-LpcDevice -Method Reset -PassThru).Id | Should -Be $remote.Id
        }
        finally { $server | Stop-LpcUsbIpServer }
    }
}

Describe 'A blocked device' {
    BeforeEach { $board = New-LpcVirtualDevice -Immediate | Open-LpcDevice -PassThru | Disable-LpcDevice -PassThru }
    AfterEach { Remove-LpcVirtualDevice -All }

    It 'is listed, and is shown as blocked' {
        (Get-LpcDevice $board.Id).IsEnabled | Should -BeFalse
        $board | Out-String -Width 80 | Should -BeLike '*(blocked)*'
        $board | Get-LpcDevice -Tree | Out-String | Should -BeLike '*BLOCKED*'
        $finding = ($board | Test-LpcEnvironment)[-1]
        "$($finding.Rule) $($finding.Severity) $($finding.Fix)" | Should -BeLike "DeviceBlocked Error *Enable-LpcDevice $($board.Id)*"
    }

    It 'refuses <_>' -ForEach 'Write-LpcPipe -Data 1', Open-LpcDevice, Reset-LpcDevice, 'Reset-LpcDevice -Method PowerCycle' {
        $null = Assert-Error AccessDenied ([scriptblock]::Create("`$board | $_")) '*is blocked*Enable-LpcDevice*'
    }

    It 'works again after <_>' -ForEach 'Enable-LpcDevice -PassThru | Enable-LpcDevice', 'Set-LpcVirtualDevice -Replug' {
        $board | Enable-LpcDevice -WhatIf
        $board.IsEnabled | Should -BeFalse
        & ([scriptblock]::Create("`$board | $_"))
        ($board | Invoke-LpcPipe -Data 7).Data | Should -Be 7
    }
}

Describe 'The port of a virtual device' {
    BeforeEach { $board = New-LpcVirtualDevice -Immediate -SerialNumber PORT1 }
    AfterEach { Remove-LpcVirtualDevice -All }

    It 'is switched off, and on again by <Form>' -ForEach @(
        @{ Form = 'the device'; Name = { $board } }
        @{ Form = 'its serial number'; Name = { 'PORT1' } }
        @{ Form = 'its Id'; Name = { $board.Id } }
        @{ Form = 'the port'; Name = { $port } }
        @{ Form = 'a row of the port'; Name = { $port | ConvertTo-Csv | ConvertFrom-Csv } }
    ) {
        $port = $board | Set-LpcHubPort -Power Off -PassThru
        $port.Power, $port.IsConnected, $port.Device | Should -Be Off, $false, $null
        $board | Set-LpcVirtualDevice -Replug
        Get-LpcDevice -SerialNumber PORT1 -ErrorAction Ignore | Should -BeNullOrEmpty
        (& $Name | Set-LpcHubPort -Power $true -PassThru).Device | Should -Be $board
        ($board | Invoke-LpcPipe -Data 7).Data | Should -Be 7
    }

    It 'refuses -Port for a port, and for its row' {
        $port = $board | Get-LpcHubPort
        foreach ($given in $port, ($port | ConvertTo-Csv | ConvertFrom-Csv)) {
            $null = Assert-Error InvalidData { $given | Set-LpcHubPort -Port 3 -Power Off } '*is a port already*'
        }
    }

    It 'is among all ports, and stays on with -WhatIf' {
        $board | Set-LpcHubPort -Power Off -WhatIf
        (Get-LpcHubPort 2>$null 3>$null | Where-Object Device -EQ $board).Power | Should -Be On
    }

    It 'has no ports of its own' {
        $null = Assert-Error InvalidData { Set-LpcHubPort -Hub $board -Port 1 -Power Off } '*is not a hub*'
    }
}

Describe 'A hub' {
    AfterEach { Remove-LpcVirtualDevice -All }

    It 'switches the ports that are named, and is closed afterwards' {
        $hub = New-Hub
        Set-LpcHubPort -Hub $hub -Port 2, 4 -Power Off -WarningAction Stop
        (Get-Switching $hub).Setup | Should -Be '23 01 0008 0002 0000', '23 01 0008 0004 0000'
        $hub | Get-LpcHubPort | ForEach-Object { "$($_.Port) $($_.Power) $($_.Switching)" } |
            Should -Be '1 On PerPort', '2 Off PerPort', '3 On PerPort', '4 Off PerPort'
        $hub.IsOpen | Should -BeFalse
    }

    It 'switches nothing if one of the ports does not exist' {
        $hub = New-Hub
        $null = Assert-Error InvalidData { Set-LpcHubPort $hub 1, 5 -Power Off } '*no port 5*1 to 4*'
        Get-Switching $hub | Should -BeNullOrEmpty
    }

    It 'says that it switches all ports together, unless all are meant' {
        $hub = New-Hub 0
        (Split-Warning { Set-LpcHubPort $hub 1 -Power Off }).Warnings | Should -BeLike '*all of its ports together*'
        ($hub | Set-LpcHubPort -Power Off -WarningAction Stop -PassThru).Power | Should -Be Off, Off, Off, Off
    }

    It 'says that it switches none, and is sent nothing' {
        $hub = New-Hub 2
        $null = Assert-Error NotSupported { Set-LpcHubPort $hub 1 -Power Off } '*cannot switch*Disable-LpcDevice*'
        Get-Switching $hub | Should -BeNullOrEmpty
    }

    It 'is not believed if it takes the request and stays on' {
        $null = Assert-Error IoError { Set-LpcHubPort (New-Hub -Stuck) 1 -Power Off } '*is still on*'
    }

    It 'is switched together with the half that has its container id' {
        $slow, $fast, $stranger = (New-Hub -Container 11), (New-Hub -SuperSpeed -Container 11), (New-Hub -SuperSpeed -Container 22)
        Set-LpcHubPort $slow 3 -Power Off -WarningAction Stop
        ($slow, $fast, $stranger | Get-LpcHubPort -Port 3).Power | Should -Be Off, Off, On
        Set-LpcHubPort $fast 3 -Power On
        ($slow, $fast | Get-LpcHubPort -Port 3).Power | Should -Be On, On
    }
}

Describe 'Mistakes in recovery' {
    AfterEach { Remove-LpcVirtualDevice -All }

    It 'says how to switch on the port of a device that is off' {
        $board = New-LpcVirtualDevice
        $null = $board | Set-LpcHubPort -Power Off
        { $board | Enable-LpcDevice }, { $board | Reset-LpcDevice -Method PowerCycle }, { $board | Invoke-LpcPipe -Data 1 } |
            ForEach-Object { $null = Assert-Error DeviceGone $_ "*Set-LpcHubPort $($board.Id) -Power On*" }
    }

    It 'warns of a time without power for a reset that cuts none' {
        New-LpcVirtualDevice | Reset-LpcDevice -OffMilliseconds 5s 3>&1 | Should -BeLike '*Add -Method PowerCycle*'
    }
}
