BeforeAll { . "$PSScriptRoot/../support/Setup.ps1" }

Describe 'Restarts' {
    BeforeEach { $board = New-LpcVirtualDevice -SerialNumber APP }
    AfterEach { Remove-LpcVirtualDevice -All }

    Context 'Wait-LpcDevice -After' {
        It 'returns the board, and nothing of the script, when it <How>' -ForEach @(
            @{ How = 'is back before the script ends'; Restart = { $_ | Set-LpcVirtualDevice -Replug; 'talk' } }
            @{ How = 'is away when the script ends'; Restart = { $_ | Set-LpcVirtualDevice -Unplug -Duration 100ms } }
        ) {
            $board | Wait-LpcDevice -After $Restart -ErrorAction Stop | Should -Be $board
            ($board | Invoke-LpcPipe -Data 1).Data | Should -Be 1
        }

        It 'never returns the enumeration that was there before' {
            $board | Set-LpcVirtualDevice -Replug
            Assert-Error Timeout { $board | Wait-LpcDevice -After { } -Timeout 50 } -Like '*has not restarted*script*'
        }

        It 'returns another device on the same port, and not one elsewhere' {
            $board | Set-LpcVirtualDevice -ReturnAs (New-LpcVirtualDevice -ProductId 0xB007 -SerialNumber BOOT)
            $boot = $board.Id | Wait-LpcDevice -After { $null = New-LpcVirtualDevice; $_ | Set-LpcVirtualDevice -Unplug -Duration 50ms }
            $boot.VidPid, $boot.Id | Should -Be '1209:b007', $board.Id
            $boot | Wait-LpcDevice -After { $_ | Set-LpcVirtualDevice -Replug } | Should -Be $board
        }

        It 'applies the filters to what comes back' {
            $board | Set-LpcVirtualDevice -ReturnAs (New-LpcVirtualDevice -ProductId 0xB007)
            Assert-Error Timeout { $board | Wait-LpcDevice -After { $_ | Set-LpcVirtualDevice -Replug } -ProductId 1 -Timeout 50 } `
                -Like '*holds 1209:b007*'
        }

        It 'drops the error of <How> that the restart cut off' -ForEach @(
            @{ How = 'a method'; Restart = { $_.Invoke('b0') } }
            @{ How = 'a cmdlet'; Restart = { $_ | Invoke-LpcPipe -Data b0 } }
            @{ How = 'a cmdlet that stops'; Restart = { $_ | Invoke-LpcPipe -Data b0 -ErrorAction Stop } }
        ) {
            $board | Set-LpcVirtualDevice -Unplug -Duration 20ms -Endpoint 0x01
            $board | Wait-LpcDevice -After $Restart -ErrorAction Stop | Should -Be $board
        }

        It 'writes any other error, and does not wait' {
            Assert-Error Stall { $board | Wait-LpcDevice -After { $_ | Invoke-LpcControl -Request 0x77 } -Timeout 5s }
            { $board | Wait-LpcDevice -After { throw 'typo' } -Timeout 5s -ErrorAction Stop } | Should -Throw '*typo*'
        }

        It 'does not excuse a board that was gone before, nor another that left' {
            $other = New-LpcVirtualDevice
            $other | Set-LpcVirtualDevice -Unplug -Endpoint 0x01
            Assert-Error DeviceGone { $board | Wait-LpcDevice -After { $other | Invoke-LpcPipe -Data 1 } -Timeout 5s }
            Assert-Error DeviceGone { $other | Wait-LpcDevice -After { $other | Invoke-LpcPipe -Data 1 } -Timeout 5s }
        }

        It 'waits for a board that the script switches on' {
            $board | Set-LpcVirtualDevice -Unplug
            $board | Wait-LpcDevice -After { $_ | Set-LpcVirtualDevice -Replug } | Should -Be $board
        }

        It 'needs a device' { Assert-Error InvalidData { Wait-LpcDevice -After { throw 'ran' } } -Like '*Name that device*' }

        It 'follows a restart over USB/IP' {
            $server = $board | Start-LpcUsbIpServer -Port 0
            try {
                $remote = Get-LpcDevice -ComputerName "127.0.0.1:$($server.Port)"
                $board | Set-LpcVirtualDevice -Unplug -Duration 20ms -Endpoint 0x01
                $back = $remote | Wait-LpcDevice -After { $_.Invoke('b0') } -ErrorAction Stop
                ($back | Invoke-LpcPipe -Data 2).Data | Should -Be 2
            }
            finally { $server | Stop-LpcUsbIpServer }
        }
    }

    Context 'Wait-LpcDevice -Removed | Wait-LpcDevice' {
        It 'waits for a board that has already left' {
            $board | Set-LpcVirtualDevice -Unplug -Duration 100ms
            $board | Wait-LpcDevice -Removed | Wait-LpcDevice | Should -Be $board
        }

        It 'warns that a name gives the next command nothing once the board has left' {
            $board | Set-LpcVirtualDevice -Unplug
            Wait-LpcDevice APP -Removed -WarningVariable said -WarningAction SilentlyContinue | Wait-LpcDevice | Should -BeNullOrEmpty
            $said | Should -BeLike '*No device matches*APP*-After*'
            Wait-LpcDevice APP -Removed -WarningAction Stop
            Wait-LpcDevice APP -Removed -WarningAction Stop | Out-Null
        }

        It 'returns a board that is already back, once' {
            $board | Set-LpcVirtualDevice -Replug
            $board | Wait-LpcDevice -Removed | Wait-LpcDevice | Should -Be $board
            Assert-Error Timeout { $board | Wait-LpcDevice -Removed -Timeout 20 }
        }

        It 'waits for the next removal after <How>' -ForEach @(
            @{ How = 'a listing'; Use = { Get-LpcDevice APP } }
            @{ How = 'a transfer'; Use = { $board.Invoke('01') } }
            @{ How = 'a power cycle'; Use = { $board | Reset-LpcDevice -Method PowerCycle -OffMilliseconds 1 } }
        ) {
            $board | Set-LpcVirtualDevice -Replug
            $null = & $Use
            Assert-Error Timeout { $board | Wait-LpcDevice -Removed -Timeout 20 }
        }
    }

    Context 'Set-LpcVirtualDevice -ReturnAs' {
        BeforeEach {
            $boot = New-LpcVirtualDevice -SerialNumber BOOT
            $board | Set-LpcVirtualDevice -ReturnAs $boot
            function Get-Plugged { (Get-LpcDevice 'virtual:*' -ErrorAction Ignore).SerialNumber }
        }

        It 'has them take turns in one port, whichever is named' {
            Get-Plugged | Should -Be APP
            $seen = $board, $board, $board.Id, $boot | ForEach-Object { $_ | Set-LpcVirtualDevice -Replug; Get-Plugged }
            $seen | Should -Be BOOT, APP, BOOT, APP
            $boot.Id | Should -Be $board.Id
            @(Get-LpcHubPort | Where-Object Id -EQ $board.Id).Count | Should -Be 1
        }

        It 'keeps each one''s responses and log' {
            $boot | Add-LpcVirtualResponse -Request 7 -Reply 'b0'
            $board | Set-LpcVirtualDevice -Replug
            $boot.Control(0xC0, 7, 0, 0, 1).Data | Should -Be 0xB0
            $board | Get-LpcVirtualTransfer | Should -BeNullOrEmpty
        }

        It 'goes on to a third, as after an update' {
            $boot | Set-LpcVirtualDevice -ReturnAs (New-LpcVirtualDevice -SerialNumber NEW)
            1..3 | ForEach-Object { $board | Set-LpcVirtualDevice -Replug; Get-Plugged } | Should -Be BOOT, NEW, BOOT
        }

        It 'returns as itself after a power cycle, and once the other is removed' {
            $board | Reset-LpcDevice -Method PowerCycle -OffMilliseconds 1 -PassThru | Should -Be $board
            $board | Set-LpcVirtualDevice -Replug
            $boot | Remove-LpcVirtualDevice
            $board | Set-LpcVirtualDevice -Replug
            Get-Plugged | Should -Be APP
        }
    }
}
