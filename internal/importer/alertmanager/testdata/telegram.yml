global:
  telegram_api_url: https://telegram.example.org/
route:
  receiver: soc
receivers:
  - name: soc
    telegram_configs:
      - {bot_token: "1:hush", chat_id: -100123, message_thread_id: 45}
      - {bot_token: "1:hush", chat_id: -100123, message_thread_id: 46}
      - {bot_token: "1:hush", chat_id: -100123, message_thread_id: 0}
