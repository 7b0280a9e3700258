# Messages that a virtual device sends unasked.
BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    . "$PSScriptRoot/../support/Conversations.ps1"
}
AfterAll { Remove-LpcVirtualDevice -All }

Describe 'Receive-LpcMessage' {
    BeforeEach {
        $board = New-Board
        $all = New-Alarm (1..6) | ConvertTo-LpcPacket $link | ForEach-Object { $_ }
    }

    It 'keeps the rest of a packet, and what was read ahead' {
        $board | Add-LpcVirtualResponse -Reply ([byte[]]$all)
        (Receive-LpcMessage $board $link).number | Should -Be 1
        (Receive-LpcMessage $board $link -Continuous | Select-Object -First 2).number | Should -Be 2, 3
        (Receive-LpcMessage $board $link -Duration 50ms).number | Should -Be 4, 5, 6
        $null = Assert-Error Timeout { Receive-LpcMessage $board $link -Timeout 20 } '*no message within 20 ms*'
    }

    It 'gives way to a request in its own pipeline' {
        $board | Add-LpcVirtualResponse -Protocol $link -Reply (New-Alarm (1..5))
        Receive-LpcMessage $board $link -Continuous | ForEach-Object { Invoke-LpcMessage $board $link OP_READ @{ address = $_.number } } |
            Select-Object -First 5 | Get-Address | Should -Be (1..5)
    }

    It 'gives way to requests of another thread, and takes none of their replies' {
        $board | Add-LpcVirtualResponse -Protocol $link -When OP_PING -Burst -Reply @{ MessageName = 'OP_ALARM' }, OP_DONE
        $shell = [powershell]::Create().AddScript('Import-Module $args[0]; Receive-LpcMessage $args[1] $args[2] -Count 30 -Timeout 60s')
        $running = $shell.AddArgument($ModulePath).AddArgument($board).AddArgument($link).BeginInvoke()
        1..30 | ForEach-Object { (Invoke-LpcMessage $board $link OP_PING).MessageName } | Should -Be (@('OP_DONE') * 30)
        $shell.EndInvoke($running).MessageName | Should -Be (@('OP_ALARM') * 30)
        $shell.Dispose()
    }

    It 'ends with its duration, though each request of its pipeline brings another event' {
        $board | Add-LpcVirtualResponse -Protocol $link -When OP_PING -Burst -Reply OP_ALARM, OP_DONE
        $null = Invoke-LpcMessage $board $link OP_PING
        $script = 'Receive-LpcMessage $board $link -Duration 100ms | ForEach-Object { Invoke-LpcMessage $board $link OP_PING -Timeout 20s }'
        (Start-Script $script $board | Wait-Script).Output | Should -Not -BeNullOrEmpty
        (Receive-LpcMessage $board $link).MessageName | Should -Be OP_ALARM
    }

    It 'ends with its duration and no error while another thread has the pipe' {
        $board | Add-LpcVirtualResponse -Protocol $link -Reply OP_ALARM
        $board | Add-LpcVirtualResponse -Protocol $link -When OP_PING -Reply OP_DONE -Delay 2s
        $receiving = Start-Script 'Receive-LpcMessage $board $link -Duration 1s' $board
        Wait-Until { ($board | Get-LpcPipe -Endpoint 0x81).Transfers -gt 0 }
        (Invoke-LpcMessage $board $link OP_PING).MessageName | Should -Be OP_DONE
        ($receiving | Wait-Script).Errors | Should -BeNullOrEmpty
    }

    It 'reads several boards at once' {
        $other = New-Board
        $board, $other | Add-LpcVirtualResponse -Protocol $link -Reply (New-Alarm 1, 2)
        $board, $other | Receive-LpcMessage -Protocol $link -Continuous -Count 2 | Group-Object Device | ForEach-Object Count |
            Should -Be 2, 2
    }

    It 'gives what was kept before an unplug, and nothing after a reset' {
        $board | Add-LpcVirtualResponse -Reply ([byte[]]$all)
        $null = Receive-LpcMessage $board $link
        $board | Reset-LpcPipe -Endpoint 0x81
        ($board | Get-LpcPipe -Endpoint 0x81).KeptBytes | Should -Be 0
        $board | Add-LpcVirtualResponse -Reply ([byte[]]$all)
        $null = Receive-LpcMessage $board $link
        $board | Set-LpcVirtualDevice -Unplug
        Wait-Until { -not $board.IsOpen }
        Receive-LpcMessage $board $link -Continuous -ErrorAction SilentlyContinue -ErrorVariable failed | ForEach-Object number |
            Should -Be (2..6)
        $failed.FullyQualifiedErrorId | Should -BeLike 'DeviceGone,*'
    }
}
