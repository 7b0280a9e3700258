# What holds for every virtual device, at any pace: access, the log, limits and refusals.
BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    $PSDefaultParameterValues = @{}
    'Read-LpcPipe', 'Write-LpcPipe', 'Invoke-LpcPipe', 'Invoke-LpcControl' |
        ForEach-Object { $PSDefaultParameterValues["${_}:TimeoutMilliseconds"] = 30000 }
    filter Get-Hex { ConvertTo-Hex $_.Data }
}

Describe 'Any virtual device' {
    BeforeEach { $board = New-LpcVirtualDevice -Immediate }
    AfterEach { Remove-LpcVirtualDevice -All }

    It 'denies access, or is held by a driver' {
        $null = Assert-Error AccessDenied { $board | Set-LpcVirtualDevice -DenyAccess -PassThru | Read-LpcPipe }
        $board | Set-LpcVirtualDevice -ClearFaults
        $null = Assert-Error Busy { $board | Set-LpcVirtualDevice -KernelDriver usbhid -PassThru | Read-LpcPipe } '*usbhid*'
    }

    It 'goes back to a detached driver on closing, unless its faults were cleared' {
        $board | Set-LpcVirtualDevice -KernelDriver usbhid
        $board | Open-LpcDevice -DetachKernelDriver
        $board | Close-LpcDevice
        $null = Assert-Error Busy { $board | Invoke-LpcPipe -Data 1 } '*usbhid*'

        $board | Open-LpcDevice -DetachKernelDriver
        $board | Set-LpcVirtualDevice -ClearFaults
        $board | Close-LpcDevice
        $board | Invoke-LpcPipe -Data 1 | Get-Hex | Should -Be '01'
    }

    It 'ends the script block of one request before it begins that of the next' {
        $log = [Collections.Generic.List[string]]::new()
        $device = New-LpcVirtualDevice
        $device | Add-LpcVirtualResponse -When '??' -Reply {
            $log.Add("begin $($args[0])")
            1..20 | ForEach-Object { Start-Sleep -Milliseconds 1 }
            $log.Add("end $($args[0])")
            0
        }.GetNewClosure()
        $null = 1, 2, 3 | ForEach-Object { New-LpcUrb 0x01 -Data $_ } | Submit-LpcUrb $device
        $null = $device | Read-LpcPipe -Count 3 -TimeoutMilliseconds 20000
        $log | Should -Be (1..3 | ForEach-Object { "begin $_", "end $_" })
    }

    It 'logs what the host sent, in order' {
        $board | Set-LpcConfiguration -Value 1 -Force
        $board | Write-LpcPipe -Endpoint 5 -Data '01 02'
        $board | Invoke-LpcControl -Request 0x33 -Length 1 -ErrorAction Ignore
        $board | Get-LpcVirtualTransfer | ForEach-Object { "$($_.Endpoint) $($_.Status) $($_.Request) $($_.Data)" } |
            Should -Be '5 Success  1 2', '128 Stall Vendor 0x33 0000 0000 '
        ($board | Get-LpcVirtualTransfer -Endpoint 0 -IncludeStandard).Request | Should -Contain 'SET_CONFIGURATION 1'
        $board | Get-LpcVirtualTransfer -Clear | Out-String -Width 80 | Should -Match '0x05 Success +False +2 01 02'
        $board | Get-LpcVirtualTransfer | Should -BeNullOrEmpty
    }

    It 'bounds its log by <Limit>, and says so' -ForEach @(
        @{ Limit = 'count'; Size = 1; Writes = 10005; Kept = 10000 }
        @{ Limit = 'size'; Size = 64KB; Writes = 260; Kept = 256 }
    ) {
        , [byte[]]::new($Size) * $Writes | Write-LpcPipe $board -Endpoint 5
        ($board | Get-LpcVirtualTransfer -WarningVariable warning -WarningAction SilentlyContinue).Count | Should -Be $Kept
        "$warning" | Should -BeLike '*has forgotten its first*'
    }

    It 'lets a control <Kind> wait while the replies that it would add to are unread' -ForEach @(
        @{ Kind = 'read'; Stage = @{ Length = 1 } }
        @{ Kind = 'write'; Stage = @{ Data = 1 } }
    ) {
        $board | Add-LpcVirtualResponse -Request 1 -ReplyEndpoint 0x81 -Burst -Reply (@('01') * 65536)
        $board | Add-LpcVirtualResponse -Request 2 -Reply 2
        $null = $board | Invoke-LpcControl -Request 1 @Stage
        $null = Assert-Error Timeout { $board | Invoke-LpcControl -Request 1 @Stage -TimeoutMilliseconds 50 }
        $board | Invoke-LpcControl -Request 2 -Length 1 | Get-Hex | Should -Be '02'
        $null = $board | Read-LpcPipe -Endpoint 0x81
        $null = $board | Invoke-LpcControl -Request 1 @Stage -ErrorAction Stop
    }

    It 'refuses <Script>' -ForEach @(
        @{ Id = 'InvalidEndpoint'; Script = { Add-LpcVirtualResponse $board -Endpoint 9 -Reply 1 } }
        @{ Id = 'InvalidEndpoint'; Script = { Add-LpcVirtualResponse $board -When 1 -Reply 1 -ReplyEndpoint 2 } }
        @{ Id = 'InvalidEndpoint'; Script = { Add-LpcVirtualResponse $board -Request 1 -Endpoint 2 } }
        @{ Id = 'InvalidEndpoint'; Script = { Set-LpcVirtualDevice $board -Overflow -Endpoint 1 } }
        @{ Id = 'InvalidData'; Script = { Add-LpcVirtualResponse $board -When hello -Reply 1 } }
        @{ Id = 'InvalidData'; Script = { Add-LpcVirtualResponse $board -When 1 -Reply 256 } }
        @{ Id = 'InvalidData'; Script = { Add-LpcVirtualResponse $board -When 1 -Reply 1 -Stall } }
        @{ Id = 'InvalidData'; Script = { Add-LpcVirtualResponse $board -When 1 -Reply 1 -IntervalMilliseconds 1 } }
        @{ Id = 'InvalidData'; Script = { Add-LpcVirtualResponse $board -Value 1 -Reply 1 } }
        @{ Id = 'InvalidData'; Script = { Add-LpcVirtualResponse $board } }
        @{ Id = 'InvalidData'; Script = { Set-LpcVirtualDevice $board -AtTransfer 2 } }
        @{ Id = 'NotSupported'; Script = { Get-LpcVirtualTransfer $board -Missing } }
    ) {
        $null = Assert-Error $Id $Script
    }

    It 'refuses -<Fault> for a piped <Part> that cannot suffer it' -ForEach @(
        @{ Fault = 'Overflow'; Part = 'pipe'; Like = '*no IN endpoint 0x01*'; Get = { $board | Get-LpcPipe -Endpoint 1 } }
        @{ Fault = 'ShortPacket'; Part = 'pipe'; Like = '*no IN endpoint 0x01*'; Get = { $board | Get-LpcPipe -Endpoint 1 } }
        @{ Fault = 'Stall'; Part = 'pipe'; Like = '*0x83*cannot stall*'; Get = { $streamer | Get-LpcPipe } }
        @{ Fault = 'Stall'; Part = 'interface'; Like = '*0x83*cannot stall*'; Get = { $streamer | Get-LpcInterface } }
    ) {
        $streamer = New-LpcVirtualDevice '12 01 00 02 00 00 00 40 09 12 35 12 00 01 00 00 00 01  09 02 19 00 01 01 00 80 32
            09 04 00 00 01 FF 00 00 00  07 05 83 01 40 00 01'
        $switch = @{ $Fault = $true }
        $null = Assert-Error InvalidEndpoint { & $Get | Set-LpcVirtualDevice @switch } $Like
    }

    It 'warns that a reply for a piped OUT pipe is sent unasked, unless -When makes it an answer' {
        $out, $in = 0x01, 0x81 | ForEach-Object { $board | Get-LpcPipe -Endpoint $_ }
        $out | Add-LpcVirtualResponse -Reply 5 -WarningVariable said -WarningAction SilentlyContinue
        "$said" | Should -BeLike '*sent unasked*0x01*-When*'
        $in | Add-LpcVirtualResponse -Reply 6 -WarningAction Stop
        $in | Read-LpcPipe -Count 2 | Get-Hex | Should -Be '05', '06'

        $out | Add-LpcVirtualResponse -When '*' -Reply 7 -WarningAction Stop
        1, 2 | ForEach-Object { $board | Invoke-LpcPipe -Data $_ } | Get-Hex | Should -Be '07', '07'
    }

    It 'takes a fault for a piped interface of which some endpoints can suffer it' {
        $board | Get-LpcInterface | Set-LpcVirtualDevice -Overflow -ErrorAction Stop
        $null = Assert-Error Overflow { $board | Read-LpcPipe -Endpoint 0x84 }
    }

    It 'leaves nothing behind, also if it was unplugged' {
        $board | Set-LpcVirtualDevice -Unplug -Duration 10ms -PassThru | Set-LpcVirtualDevice -Unplug
        Remove-LpcVirtualDevice -All
        $null = Assert-Error DeviceNotFound { $board | Set-LpcVirtualDevice -Replug } '*has been removed*'
    }
}
