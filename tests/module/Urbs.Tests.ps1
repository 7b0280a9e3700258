BeforeAll { . "$PSScriptRoot/../support/Setup.ps1" }

Describe 'URBs' {
    BeforeAll { $PSDefaultParameterValues = @{ 'Wait-LpcUrb:TimeoutMilliseconds' = 20000 } }
    BeforeEach {
        $board = New-LpcVirtualDevice
        $log = [Collections.Generic.List[object]]::new()
    }
    AfterEach { $board | Remove-LpcVirtualDevice }

    It 'warns that one URB keeps only the result of its last device' {
        $other = New-LpcVirtualDevice
        $urb = New-LpcUrb -DescriptorType Device
        $board, $other | Submit-LpcUrb -Urb $urb -WarningVariable said -WarningAction SilentlyContinue |
            ForEach-Object { $null = $_ | Wait-LpcUrb }
        $other | Remove-LpcVirtualDevice
        "$said" | Should -BeLike '*a URB for each device*'
    }

    It 'posts a read before its write' {
        $read = $board | Submit-LpcUrb -Urb (New-LpcUrb -Endpoint 0x81 -Length 64)
        $read.Status, $read.Device | Should -Be Pending, $board
        $board | Write-LpcPipe -Data '01 02'
        ($read | Wait-LpcUrb).Data | Should -Be 1, 2
        $read.Status, $read.Length, $read.Function, $read.UsbdStatus | Should -Be Success, 2, BulkOrInterruptTransfer, Success
    }

    It 'builds control and descriptor requests' {
        $urbs = @(
            New-LpcUrb -DescriptorType Device
            New-LpcUrb -DescriptorType String -Index 2
            New-LpcUrb -Type Standard -Request 0 -Length 2
            New-LpcUrb -Request 0x42 -Data 1
        )
        $done = $urbs | Submit-LpcUrb $board | Wait-LpcUrb
        $done.Status | Should -Be Success, Success, Success, Stall
        $done | ForEach-Object Length | Should -Be 18, 32, 2, 0
        $done[0].Function | Should -Be GetDescriptorFromDevice
    }

    It 'refuses <Name>' -ForEach @(
        @{ Name = 'a read of an OUT endpoint'; Id = 'InvalidEndpoint'; Script = { New-LpcUrb 0x01 -Length 8 } }
        @{ Name = 'a write to an IN endpoint'; Id = 'InvalidEndpoint'; Script = { New-LpcUrb 0x81 -Data 1 } }
        @{ Name = 'both directions'; Id = 'InvalidData'; Script = { New-LpcUrb 0x01 -Data 1 -Length 1 } }
        @{ Name = 'an unknown descriptor'; Id = 'InvalidData'; Script = { New-LpcUrb -DescriptorType Nonsense } }
        @{ Name = 'to wait for what was never submitted'; Id = 'InvalidData'; Script = { New-LpcUrb 0x81 | Wait-LpcUrb } }
        @{ Name = 'a URB that is pending'; Id = 'Busy'; Script = { New-LpcUrb 0x81 | Submit-LpcUrb $board | Submit-LpcUrb $board } }
    ) {
        Assert-Error $Id $Script
    }

    It 'runs the script only for the outcomes in -InvokeOn <_>' -ForEach 'Success', 'Error', 'Cancel', 'Success,Error,Cancel' {
        $submit = @{
            Device = $board; InvokeOn = $_ -split ','; Context = $log
            OnCompletion = { param($urb, $context) $context.Add("$($urb.Status)") }
        }
        $null = New-LpcUrb 0x85 | Submit-LpcUrb @submit | Wait-LpcUrb
        $null = New-LpcUrb 0x81 | Submit-LpcUrb @submit -TimeoutMilliseconds 10 | Wait-LpcUrb
        New-LpcUrb 0x81 | Submit-LpcUrb @submit | Stop-LpcUrb
        $log | Should -Be ($_ -split ',' | ForEach-Object { @{ Success = 'Success'; Error = 'Timeout'; Cancel = 'Cancelled' }[$_] })
    }

    It 'runs each script once, in order, on this runspace' {
        $urbs = 1..200 | ForEach-Object { New-LpcUrb 0x85 } | Submit-LpcUrb $board -Context $log -OnCompletion {
            param($urb, $context)
            $context.Add("$($urb | Get-ReportNumber) $([runspace]::DefaultRunspace.Id)")
        }
        $null = $urbs | Wait-LpcUrb | Wait-LpcUrb
        $log | Should -Be (0..199 | ForEach-Object { "$_ $([runspace]::DefaultRunspace.Id)" })
    }

    It 'runs a script that nobody waits for' {
        $null = New-LpcUrb 0x85 | Submit-LpcUrb $board -Context $log -OnCompletion { $args[1].Add('ran') }
        Wait-Until { $log.Count }
        $log | Should -Be ran
    }

    It 'runs a script while another cmdlet blocks' {
        $null = New-LpcUrb 0x84 -Length 6400 | Submit-LpcUrb $board -OnCompletion { param($urb) $urb.Device | Write-LpcPipe -Data 9 }
        ($board | Read-LpcPipe -TimeoutMilliseconds 20000).Data | Should -Be 9
    }

    It 'lets a script submit its URB again' {
        $again = {
            param($urb, $context)
            $context.Log.Add(($urb | Get-ReportNumber))
            if ($context.Log.Count -lt 50) { $urb | Submit-LpcUrb $urb.Device -OnCompletion $context.Script -Context $context }
        }
        $null = New-LpcUrb 0x85 | Submit-LpcUrb $board -OnCompletion $again -Context @{ Log = $log; Script = $again }
        Wait-Until { $log.Count -eq 50 }
        $log | Should -Be (0..49)
    }

    It 'stops a URB whose script would submit it again' {
        $again = { param($urb, $script) $urb | Submit-LpcUrb $urb.Device -OnCompletion $script -Context $script }
        $urb = New-LpcUrb 0x81 | Submit-LpcUrb $board -OnCompletion $again -Context $again
        ($urb | Stop-LpcUrb -PassThru).Status | Should -Be Cancelled
        ($urb | Submit-LpcUrb $board).Status | Should -Be Pending
    }

    It 'submits the rest when one URB is refused' {
        $pending = New-LpcUrb 0x81 | Submit-LpcUrb $board
        $next = New-LpcUrb 0x85
        Assert-Error Busy { Submit-LpcUrb $board $pending, $next }
        ($next | Wait-LpcUrb).Status | Should -Be Success
    }

    It 'counts a URB as done when the module is removed before its script has run, even by an event action' {
        Invoke-InNewProcess {
            $board = New-LpcVirtualDevice
            $null = Register-EngineEvent go -Action {
                $global:urb = New-LpcUrb 0x85 | Submit-LpcUrb $Sender -OnCompletion { }
                [Threading.Thread]::Sleep(500)
                Remove-Module LpcUsb
                $global:removed = $true
            }
            $null = New-Event go -Sender $board
            while (-not $global:removed) { Start-Sleep -Milliseconds 10 }
            Import-Module $ModulePath
            "$(($urb | Wait-LpcUrb -TimeoutMilliseconds 0).Status)"
        } | Should -BeIn Success, Cancelled
    }

    It 'reports a script that <Name>, and harms nothing else' -ForEach @(
        @{ Name = 'throws'; Script = { throw 'broken' }; Like = 'broken' }
        @{ Name = 'writes an error'; Script = { Write-Error 'broken' }; Like = '*broken' }
        @{ Name = 'exits'; Script = { exit 3 }; Like = '*Use return*' }
    ) {
        $bad = New-LpcUrb 0x84 -Length 6400 | Submit-LpcUrb $board -OnCompletion $Script
        $good = New-LpcUrb 0x84 | Submit-LpcUrb $board -Context $log -OnCompletion { $args[1].Add('ran'); break }
        $output = Wait-LpcUrb $bad, $good -ErrorAction Continue 2>&1
        $failures, $done = $output.Where({ $_ -is [Management.Automation.ErrorRecord] }, 'Split')
        $done.Status | Should -Be Success, Success
        $failures | Should -HaveCount 1
        "$failures" | Should -BeLike $Like
        $log | Should -Be ran
    }

    It 'waits for any, times out on the rest without cancelling it, and stops it' {
        $silent, $quick = 0x81, 0x85 | ForEach-Object { New-LpcUrb $_ } | Submit-LpcUrb $board
        Wait-LpcUrb $silent, $quick -Any | Should -Be $quick
        Assert-Error Timeout { Wait-LpcUrb $silent, $quick -TimeoutMilliseconds 20 } -Like '1 of 2*'
        $silent.Status | Should -Be Pending
        (Stop-LpcUrb $silent, $quick -PassThru).Status | Should -Be Cancelled, Success
    }
}
