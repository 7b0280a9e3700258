# The ways in which a session can end with reads pending, as tests. The file that dot-sources this defines
# Invoke-WithBoard, which runs script text in a new process where Get-Board gives the board.
Describe 'Ending with reads pending' {
    It 'stops a pipeline, and keeps what was read ahead' {
        Invoke-WithBoard {
            $board = Get-Board
            $seen = [Collections.Concurrent.ConcurrentQueue[int]]::new()
            $shell = [powershell]::Create().AddScript({
                    Import-Module $args[0]
                    $seen = $args[2]
                    $args[1] | Read-LpcPipe -Endpoint 0x85 -Continuous |
                        ForEach-Object { $seen.Enqueue([BitConverter]::ToInt32($_.Data, 0)); Start-Sleep 100 }
                }).AddArgument($ModulePath).AddArgument($board).AddArgument($seen)
            $null = $shell.BeginInvoke()
            while (-not $seen.Count) { Start-Sleep -Milliseconds 10 }
            $shell.Stop()
            $seen.ToArray() + ($board | Read-LpcPipe -Endpoint 0x85 -Count 3 | ForEach-Object { [BitConverter]::ToInt32($_.Data, 0) })

            $blockingCommands = @(
                'Read-LpcPipe $args[1] -Endpoint 0x82'
                'Write-LpcPipe $args[1] -Data ([byte[]]::new(640))'
                'Wait-LpcDevice $args[1] -Removed'
            )
            foreach ($blocked in $blockingCommands) {
                $shell.Commands.Clear()
                $null = $shell.AddScript("$blocked -TimeoutMilliseconds 0").AddArgument($null).AddArgument($board).BeginInvoke()
                Start-Sleep -Milliseconds 300
                $shell.Stop()
                "$($shell.InvocationStateInfo.State)"
            }
        } | Should -Be 0, 1, 2, 3, Stopped, Stopped, Stopped
    }

    It 'cancels them on <_>' -ForEach 'Remove-Module LpcUsb', 'Import-Module $ModulePath -Force' {
        Invoke-WithBoard @"
            `$urbs = 1..50 | ForEach-Object { New-LpcUrb 0x81 } | Submit-LpcUrb (Get-Board) -OnCompletion { 'never' }
            $_
            `$urbs.Status | Select-Object -Unique | ForEach-Object ToString
            `$urbs[0].Device.IsOpen
            Import-Module `$ModulePath
            (Get-Board | Invoke-LpcPipe -Data 7).Data
"@ | Should -Be Cancelled, False, 7
    }

    It 'keeps the device open until the last runspace has closed' {
        Invoke-WithBoard {
            $board = Get-Board
            $shell = [powershell]::Create()
            $null = $shell.AddScript('Import-Module $args[0]; New-LpcUrb 0x81 | Submit-LpcUrb $args[1] -OnCompletion { }')
            $urb = $shell.AddArgument($ModulePath).AddArgument($board).Invoke()[0]
            $shell.Commands.Clear()
            $pipe = $board | Get-LpcPipe -Endpoint 0x84
            $null = $shell.AddScript('Read-LpcPipe $args[0] -Endpoint 0x84 -Continuous').AddArgument($board).BeginInvoke()
            while (-not $pipe.Transfers) { Start-Sleep -Milliseconds 10 }
            Remove-Module LpcUsb
            "$($urb.Status) $($board.IsOpen)"
            $shell.Runspace.Close()

            # PowerShell may announce the close on the thread of the pipeline that it has just stopped.
            for ($i = 0; $i -lt 3000 -and ($urb.Status -eq 'Pending' -or $board.IsOpen); $i++) { Start-Sleep -Milliseconds 10 }
            "$($urb.Status) $($board.IsOpen)"
        } | Should -Be 'Pending True', 'Cancelled False'
    }

    It 'exits from the middle of a stream' {
        Invoke-WithBoard {
            $board = Get-Board
            $null = 1..50 | ForEach-Object { New-LpcUrb 0x81 } | Submit-LpcUrb $board -OnCompletion { }
            $board | Read-LpcPipe -Endpoint 0x84 -Continuous | ForEach-Object { 'leaving'; exit 0 }
        } | Should -Be leaving
    }
}
